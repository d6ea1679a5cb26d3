/*
 * One property test for all methods: every bin gets exactly its keys.
 */
#include "core/digest.h"
#include "core/split/kernel.h"
#include "unit/harness.h"

#define MOST 140000

typedef enum Pattern
{
	RANDOM,
	CONSECUTIVE,
	SPACED,	  /* all of these collide under PostgreSQL's hash of bigint */
	PREFIXED, /* strings that differ only after 300 bytes */
	PATTERNS
} Pattern;

static KphfPair digests[PATTERNS][MOST];

static void
make_keys(void)
{
	char text[320];

	memset(text, 'x', 300);
	for (uint64_t i = 0; i < MOST; i++)
	{
		digests[RANDOM][i] = digest_of_integer(next_random());
		digests[CONSECUTIVE][i] = digest_of_integer(i);
		digests[SPACED][i] = digest_of_integer(i << 32 | i);
		digests[PREFIXED][i] =
			kphf_digest128(text, 300 + snprintf(text + 300, 20, "%u", (unsigned) i));
	}
}

static void
check_many(const KphfFunction *function, const KphfPair *keys, uint32_t count)
{
	int64_t results[KPHF_MANY_KEYS];
	bool found[KPHF_MANY_KEYS];

	kphf_function_get_many(function, keys, count, results, found);
	for (uint32_t i = 0; i < count; i++)
		CHECK((found[i] ? (uint64_t) results[i] : KPHF_ABSENT) ==
			  kphf_function_lookup(function, keys[i]));
}

static void
check_bins(const KphfFunction *function, const KphfPair *keys, uint64_t count)
{
	const uint32_t k = function->options.k;
	const uint64_t bins = kphf_div_up(count, k);
	uint32_t *filled = kphf_alloc_zeros(&env, bins, sizeof(uint32_t));

	for (uint64_t i = 0; i < count; i++)
	{
		const uint64_t bin = kphf_function_lookup(function, keys[i]);

		if (CHECK(bin < bins))
			filled[bin]++;
		CHECK(!function->options.ordered || bin == i);
	}
	check_many(function, keys, kphf_min(count, KPHF_MANY_KEYS));
	for (uint64_t bin = 0; bin < bins; bin++)
		CHECK(filled[bin] == kphf_min(k, count - bin * k));
	for (int i = 0; i < 50; i++)
	{
		const uint64_t bin = kphf_function_lookup(function, digest_of_integer(next_random()));

		CHECK(bin < bins ||
			  (bin == KPHF_ABSENT && (count == 0 || function->options.fingerprint_bits > 0)));
	}
	free(filled);
}

static void
check_function(const char *text, const KphfPair *keys, uint64_t count)
{
	const KphfOptions options = options_of(text);
	KphfBuildResult result = kphf_function_build(&env, keys, NULL, count, &options, 7);
	KphfFunction function;

	snprintf(doing, sizeof(doing), "%s, %u keys", text, (unsigned) count);
	if (!CHECK(result.status == KPHF_BUILT))
		return;

	/* In an allocation of its exact size, where the sanitizer sees any read past it */
	uint8_t *bytes = memcpy(env.alloc(result.bytes.count), result.bytes.items, result.bytes.count);

	if (CHECK(kphf_function_verify(bytes, result.bytes.count, &function) == KPHF_OPENED))
	{
		CHECK(function.keys == count && function.key_type == 7 && function.options.k == options.k);
		CHECK(function.options.method == options.method &&
			  function.options.ordered == options.ordered);
		check_bins(&function, keys, count);
	}
	free(bytes);
	kphf_list_free(&env, &result.bytes);
}

static void
check_around(const char *text, uint64_t count)
{
	for (uint64_t n = count - 1; n <= count + 1; n++)
		check_function(text, digests[next_random() % PATTERNS], n);
}

static void
test_every_method(void)
{
	static const uint32_t boundaries[] = {512, 1000, 1024, 3 * 512, 4096, 12800, 25600};

	for (size_t m = 0; m < all_method_count; m++)
	{
		for (uint32_t n = 0; n <= 260; n++)
			check_function(all_methods[m], digests[n % PATTERNS] + (n % 2 ? n : 0), n);
		for (size_t i = 0; i < LENGTH(boundaries); i++)
			check_around(all_methods[m], boundaries[i]);
		for (Pattern pattern = 0; pattern < PATTERNS; pattern++)
			check_function(all_methods[m], digests[pattern], 9973);
		done("exact bins: ", all_methods[m]);
	}
}

static void
test_every_size(const char *text)
{
	for (uint32_t n = 0; n <= 3000; n++)
	{
		check_function(text, digests[RANDOM] + n, n);
		check_function(text, digests[SPACED], n);
	}
	done("every size up to 3000, random and spaced: ", text);
}

static void
test_every_k(void)
{
	static const char *const variants[] = {"method=bumping",	   "thresholds=packed",
										   "thresholds=consensus", "method=placement",
										   "method=recsplit",	   "method=pachash"};
	static const uint32_t large[] = {255, 257, 1000, 4999, 16384, 16385, 32769, 70000, 1000000000};
	char text[80];

	for (size_t v = 0; v < LENGTH(variants); v++)
	{
		for (uint32_t i = 0; i < 40 + LENGTH(large); i++)
		{
			const uint32_t k = i < 40 ? i + 2 : large[i - 40];

			snprintf(text, sizeof(text), "k=%u, %s", k, variants[v]);
			check_around(text, kphf_min(MOST - 1, (k < 1000 ? 33 : 2) * (uint64_t) k));
		}
		done("any k, also above the number of keys: ", variants[v]);
	}
}

static bool
same_bytes(KphfList expected, const KphfEnv *with, const KphfPair *keys, uint64_t count,
		   const KphfOptions *options)
{
	KphfList bytes = kphf_function_build(with, keys, NULL, count, options, 0).bytes;
	const bool same =
		bytes.count == expected.count && memcmp(bytes.items, expected.items, bytes.count) == 0;

	kphf_list_free(&env, &bytes);
	return same;
}

static void
test_determinism(void)
{
	const uint64_t count = 15000;
	const KphfPair *keys = digests[RANDOM];
	KphfPair *repeated = kphf_alloc(&env, 2 * count, sizeof(KphfPair));

	for (uint64_t i = 0; i < 2 * count; i++)
		repeated[i] = keys[(i * 7919 + 5) % count];
	for (size_t m = 0; m < all_method_count; m++)
	{
		const KphfOptions options = options_of(all_methods[m]);
		KphfList bytes = kphf_function_build(&env, keys, NULL, count, &options, 0).bytes;
		KphfEnv other = env;

		snprintf(doing, sizeof(doing), "%s", all_methods[m]);
		for (uint32_t k = 0; (other.kernel = kphf_kernel(k)) != NULL; k++)
			CHECK(same_bytes(bytes, &other, keys, count, &options));
		if (options.ordered)
		{
			const KphfBuildResult result =
				kphf_function_build(&env, repeated, NULL, count + 1, &options, 0);

			CHECK(result.status == KPHF_REPEATED_KEY);
			CHECK(result.repeated_at[0] == 0 && result.repeated_at[1] == count);
		}
		else
			CHECK(same_bytes(bytes, &env, repeated, 2 * count, &options));
		kphf_list_free(&env, &bytes);
	}
	free(repeated);
	done("the bytes depend on neither the kernel, nor the order or repeats of the keys", "");
}

/* Digests that no hash function would give by chance */
static void
test_crafted_digests(void)
{
	static KphfPair keys[2000];

	for (size_t m = 0; m < all_method_count; m++)
	{
		memcpy(keys, digests[RANDOM], sizeof(keys));
		keys[1].first += kphf_narrow(keys[0], 0) - kphf_narrow(keys[1], 0);
		CHECK(kphf_narrow(keys[0], 0) == kphf_narrow(keys[1], 0));
		check_function(all_methods[m], keys, LENGTH(keys));

		for (size_t i = 0; i < LENGTH(keys); i++)
			keys[i].first += (next_random() >> 20) - kphf_narrow(keys[i], 0);
		check_function(all_methods[m], keys, LENGTH(keys));
	}
	done("keys whose 64-bit hashes meet, or crowd into one bin", "");
}

static void
check_size(const char *text, double most_bits)
{
	const KphfOptions options = options_of(text);
	KphfList bytes = kphf_function_build(&env, digests[RANDOM], NULL, MOST, &options, 0).bytes;

	snprintf(doing, sizeof(doing), "%s", text);
	CHECK(bytes.count > 0 && 8 * (double) bytes.count <= most_bits * MOST);
	kphf_list_free(&env, &bytes);
}

void
test_methods(void)
{
	make_keys();
	test_every_method();
	test_every_size("method=consensus");
	test_every_size("k=37");
	test_every_k();
	test_determinism();
	test_crafted_digests();
	check_around("overhead=0.001", 65536);
	done("the largest bin", "");

	/* bmz stores 1.15 numbers a key, here of 18 bits */
	check_size("method=bmz", 20.8);
	check_size("method=wbpm", 1.95);
	check_size("method=fmphgo", 2.3);
	done("bmz, wbpm and fmphgo keep to their sizes", "");
}
