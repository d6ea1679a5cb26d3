/*
 * Runs the core's tests.  Usage: run SAMPLES...
 */
#include "unit/harness.h"

#include "core/digest.h"
#include "core/split/kernel.h"

KphfEnv env;
char doing[200];
uint64_t polls;

const char *const all_methods[] = {
	"method=consensus",
	"overhead=0.01",
	"overhead=1",
	"ordered=true, fingerprint_bits=5",
	"method=bumping",
	"k=2",
	"k=10",
	"k=100",
	"k=3, thresholds=packed",
	"k=100, thresholds=packed",
	"k=3, thresholds=consensus",
	"k=100, thresholds=consensus",
	"method=placement",
	"method=placement, k=10",
	"method=placement, k=100",
	"method=recsplit",
	"method=recsplit, k=3",
	"method=recsplit, k=100",
	"method=pachash",
	"method=pachash, k=7",
	"method=pachash, k=100",
	"method=fingerprinting",
	"method=displace",
	"method=displace, ordered=true",
	"method=chm",
	"method=chm, fingerprint_bits=32",
	"method=phast",
	"method=phast, ordered=true, fingerprint_bits=3",
	"method=bpz",
	"method=gov",
	"method=sichash",
	"method=shockhash",
	"method=morphishash",
	"method=bmz",
	"method=wbpm",
	"method=fmphgo",
};
const size_t all_method_count = LENGTH(all_methods);

static int tests;
static int failed_tests;
static int failed_checks;

bool
failed(const char *file, int line, const char *condition)
{
	if (failed_checks++ < 5)
		printf("# %s:%d: %s (%s)\n", file, line, condition, doing);
	return false;
}

void
done(const char *name, const char *detail)
{
	printf("%s %d - %s%s\n", failed_checks > 0 ? "not ok" : "ok", ++tests, name, detail);
	fflush(stdout);
	failed_tests += failed_checks > 0;
	failed_checks = 0;
	doing[0] = '\0';
}

uint64_t
next_random(void)
{
	static uint64_t state;

	return kphf_mix(state += KPHF_GOLDEN);
}

KphfPair
digest_of_integer(uint64_t integer)
{
	uint8_t bytes[8];

	kphf_store(bytes, integer);
	return kphf_digest128(bytes, sizeof(bytes));
}

KphfOptions
options_of(const char *text)
{
	KphfOptionError error;
	KphfOptions options;
	const KphfKind kind = strncmp(text, "map:", 4) == 0		 ? KPHF_MAP
						  : strncmp(text, "filter:", 7) == 0 ? KPHF_FILTER
															 : KPHF_FUNCTION;

	CHECK(kphf_options_parse(kind == KPHF_FUNCTION ? text : strchr(text, ':') + 1, kind, &options,
							 &error));
	return options;
}

/* Junk, so that nothing can rely on fresh memory being zero */
static void *
allocate(size_t size)
{
	void *memory = malloc(size);

	if (memory == NULL)
		abort();
	return memset(memory, 0xA5, size);
}

static void
count_poll(void)
{
	polls++;
}

int
main(int argc, char **argv)
{
	if (argc < 2)
		return EXIT_FAILURE;
	env = (KphfEnv){allocate, free, count_poll, kphf_kernel(0)};
	test_bits();
	test_sort();
	test_split();
	test_rows();
	test_segments();
	test_matching();
	test_ranks();
	test_options();
	test_methods();
	test_values();
	test_maps();
	for (int i = 1; i < argc; i++)
		test_samples(argv[i]);
	printf("1..%d\n", tests);
	return failed_tests > 0 ? EXIT_FAILURE : EXIT_SUCCESS;
}
