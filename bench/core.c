/*
 * Times the core on its own, beside CMPH, and prints one tab-separated line a
 * run: name, kernel, bits a key, build and lookup nanoseconds a key.
 *
 * Usage: core KEYS KEY_BYTES NAME...
 * A name is "cmph-bdz", "cmph-chd", "cmph-chm" or options of kphf_build, which
 * may start with a kernel and a colon; or "filter", or "map" and the bits of its values, either
 * of which may go on with a comma and options, as in "map8,method=fuse".  Both
 * sides hash the same random keys, inside the timed parts, and look up each key once.
 */
#include <cmph.h>
#include <stdio.h>
#include <stdlib.h>
#include <time.h>

#include "core/digest.h"
#include "core/builder.h"
#include "core/parse.h"
#include "core/split/kernel.h"

typedef struct Keys
{
	uint8_t *bytes;
	uint64_t count;
	size_t size;
} Keys;

typedef struct Run
{
	const char *kernel;
	size_t size;
	double build_seconds;
	double lookup_seconds;
	uint64_t sum; /* of all lookups, to check them */
	uint64_t expected;
} Run;

static _Noreturn void
fail(const char *message)
{
	(void) fprintf(stderr, "core: %s\n", message);
	exit(EXIT_FAILURE);
}

static void *
allocate(size_t size)
{
	void *const memory = malloc(size);

	if (memory == NULL)
		fail("out of memory");
	return memory;
}

static void
go_on(void)
{
}

static double
now(void)
{
	struct timespec time;

	clock_gettime(CLOCK_MONOTONIC, &time);
	return (double) time.tv_sec + (double) time.tv_nsec / 1e9;
}

static uint64_t
sum_of_bins(uint64_t keys, uint64_t k)
{
	const uint64_t full = keys / k;

	return k * (full * (full - 1) / 2) + keys % k * full;
}

static Run
run_cmph(const Keys *keys, CMPH_ALGO algorithm)
{
	Run run = {.kernel = "-", .expected = sum_of_bins(keys->count, 1)};
	double start = now();
	cmph_io_adapter_t *const source =
		cmph_io_struct_vector_adapter(keys->bytes, keys->size, 0, keys->size, keys->count);
	cmph_config_t *const config = cmph_config_new(source);

	cmph_config_set_algo(config, algorithm);

	cmph_t *const function = cmph_new(config);

	if (function == NULL)
		fail("CMPH found no function");
	run.build_seconds = now() - start;
	run.size = cmph_packed_size(function);

	/* The packed form is CMPH's fastest */
	void *const packed = allocate(run.size);

	cmph_pack(function, packed);
	start = now();
	for (uint64_t i = 0; i < keys->count; i++)
		run.sum +=
			cmph_search_packed(packed, (const char *) keys->bytes + i * keys->size, keys->size);
	run.lookup_seconds = now() - start;

	free(packed);
	cmph_destroy(function);
	cmph_config_destroy(config);
	cmph_io_struct_vector_adapter_destroy(source);
	return run;
}

/* Keys of 8 bytes are hashed as the server hashes integers. */
KPHF_INLINE KphfPair
digest_of(const Keys *keys, uint64_t index)
{
	const uint8_t *const key = keys->bytes + index * keys->size;

	return keys->size == sizeof(uint64_t) ? kphf_digest_word(kphf_load(key))
										  : kphf_digest128(key, keys->size);
}

static Run
run_kphf(const Keys *keys, const KphfKernel *kernel, const char *text)
{
	const KphfEnv env = {allocate, free, go_on, kernel};
	KphfOptionError error;
	KphfOptions options;
	KphfFunction function;

	const KphfKind kind = strncmp(text, "map", 3) == 0		? KPHF_MAP
						  : strncmp(text, "filter", 6) == 0 ? KPHF_FILTER
															: KPHF_FUNCTION;
	const uint32_t value_bits = kind == KPHF_MAP ? strtoul(text + 3, NULL, 10) : 0;

	if (!kphf_options_parse(kind == KPHF_FUNCTION ? text : text + strcspn(text, ","), kind,
							&options, &error))
		fail(error.message);

	Run run = {.kernel = kernel->name,
			   .expected = kind == KPHF_FUNCTION ? sum_of_bins(keys->count, options.k) : 0};
	double start = now();
	KphfEntries entries = {.digests = allocate(keys->count * sizeof(KphfPair)),
						   .value_size = kphf_div_up(value_bits, 8)};

	entries.values = allocate(keys->count * entries.value_size + KPHF_SLACK);
	for (uint64_t i = 0; value_bits == 0 && i < keys->count; i++)
		entries.digests[entries.count++] = digest_of(keys, i);
	for (uint64_t i = 0; value_bits > 0 && i < keys->count; i++)
	{
		const uint64_t value = i * KPHF_GOLDEN >> (64 - value_bits);

		kphf_add_entry(&entries, digest_of(keys, i), (int64_t) value);
		run.expected += value;
	}

	KphfBuildResult result =
		kind == KPHF_FUNCTION
			? kphf_function_build(&env, entries.digests, NULL, entries.count, &options, 0)
			: kphf_map_build(&env, &entries, &options, 0);

	free(entries.values);
	free(entries.digests);
	run.build_seconds = now() - start;
	run.size = result.bytes.count;
	if (result.status != KPHF_BUILT ||
		kphf_function_verify(result.bytes.items, run.size, &function) != KPHF_OPENED)
		fail("kphf built no function");

	start = now();
	for (uint64_t i = 0; i < keys->count; i++)
	{
		int64_t answer;

		run.sum +=
			kphf_function_get(&function, digest_of(keys, i), &answer) ? (uint64_t) answer : 1;
	}
	run.lookup_seconds = now() - start;
	kphf_list_free(&env, &result.bytes);
	return run;
}

static void
measure(const Keys *keys, const char *name)
{
	const char *const colon = strchr(name, ':');
	const KphfKernel *kernel = kphf_kernel(0);
	Run run;

	for (uint32_t i = 1; colon && kernel && strncmp(kernel->name, name, colon - name) != 0; i++)
		kernel = kphf_kernel(i);
	if (kernel == NULL)
		return; /* not on this CPU */

	if (strcmp(name, "cmph-bdz") == 0)
		run = run_cmph(keys, CMPH_BDZ);
	else if (strcmp(name, "cmph-chd") == 0)
		run = run_cmph(keys, CMPH_CHD);
	else if (strcmp(name, "cmph-chm") == 0)
		run = run_cmph(keys, CMPH_CHM);
	else
		run = run_kphf(keys, kernel, colon ? colon + 1 : name);

	const double count = (double) keys->count;

	if (run.sum != run.expected)
		fail("the lookups do not add up");
	printf("%s\t%s\t%.4f\t%.1f\t%.1f\n", name, run.kernel, 8 * (double) run.size / count,
		   run.build_seconds * 1e9 / count, run.lookup_seconds * 1e9 / count);
	(void) fflush(stdout);
}

int
main(int argc, char **argv)
{
	if (argc < 4)
		fail("usage: core KEYS KEY_BYTES NAME...");

	Keys keys = {.count = strtoull(argv[1], NULL, 10), .size = strtoull(argv[2], NULL, 10)};

	if (keys.count == 0 || keys.size < sizeof(uint64_t))
		fail("needs at least one key of at least 8 bytes");
	keys.bytes = allocate(keys.count * keys.size);
	for (uint64_t i = 0; i < keys.count; i++)
		for (size_t at = 0; at < keys.size; at++)
			keys.bytes[i * keys.size + at] = kphf_mix(i + at / 8 * KPHF_GOLDEN) >> (at % 8 * 8);
	for (int i = 3; i < argc; i++)
		measure(&keys, argv[i]);
	free(keys.bytes);
	return EXIT_SUCCESS;
}
