/*
 * Sizes, fingerprints and damage of whole values.
 */
#include <math.h>

#include "unit/harness.h"

#define KEYS 300000

static KphfPair keys[KEYS];
static int64_t values[KEYS];

static KphfList
build(const char *text, uint64_t count)
{
	const KphfOptions options = options_of(text);

	snprintf(doing, sizeof(doing), "%s", text);
	return kphf_function_build(&env, keys, values, count, &options, 0).bytes;
}

static void
test_sizes(void)
{
	static const struct
	{
		const char *options;
		double bits;
	} limits[] = {
		{"", 1.55},
		{"overhead=0.02", 1.47},
		{"k=10", 0.74},
		{"k=100", 0.093},
		{"k=100, thresholds=packed", 0.083},
		{"k=100, thresholds=consensus", 0.072},
		{"method=placement", 2.6},
		{"method=placement, k=10", 0.70},
		{"method=recsplit", 1.85},
		{"method=recsplit, k=100", 0.07},
		{"method=pachash, k=100", 0.108},
		{"method=fingerprinting", 3.2},
		{"method=displace", 40},
		{"method=chm", 42},
		{"ordered=true", 20.55},
		{"method=phast", 2.03},
		{"method=bpz", 2.65},
		{"method=gov", 2.3},
		{"method=sichash", 2.2},
		{"method=shockhash", 1.65},
		{"method=morphishash", 1.63},
	};

	for (size_t i = 0; i < LENGTH(limits); i++)
	{
		KphfList bytes = build(limits[i].options, KEYS);

		CHECK(bytes.count > 0 && 8 * (double) bytes.count <= limits[i].bits * KEYS);
		kphf_list_free(&env, &bytes);
	}
	done("each method keeps to its size, headers included", "");
}

/* Without the steps that all methods share, which poll too */
static void
check_polls(const KphfMethod *method, const char *more_options)
{
	static uint64_t hashes[KEYS];

	snprintf(doing, sizeof(doing), "method=%s%s", method->name, more_options);

	const KphfOptions options = options_of(doing);
	KphfWriter writer = {.env = &env};

	kphf_distinct_hashes(&env, keys, KEYS, 0, hashes);
	polls = 0;
	method->build(&writer, hashes, KEYS, &options);
	CHECK(polls >= KEYS / KPHF_POLL_STEPS);
	kphf_list_free(&env, &writer.bytes);
}

static void
test_polls(void)
{
	for (KphfMethodId id = 0; id < KPHF_METHODS; id++)
	{
		check_polls(kphf_methods[id], "");
		if (!kphf_methods[id]->any_k)
			continue;
		check_polls(kphf_methods[id], ", k=10");
		check_polls(kphf_methods[id], ", k=1000");
	}
	check_polls(&kphf_bumping_method, ", k=100, thresholds=packed");
	check_polls(&kphf_bumping_method, ", k=100, thresholds=consensus");
	done("each method polls while it builds", "");
}

static void
test_fingerprints(void)
{
	static const char *const options[] = {"fingerprint_bits=1", "fingerprint_bits=4, method=chm",
										  "fingerprint_bits=8, ordered=true",
										  "fingerprint_bits=32"};

	for (size_t i = 0; i < LENGTH(options); i++)
	{
		const uint64_t count = 20000;
		KphfList bytes = build(options[i], count);
		KphfFunction function;
		double passed = 0;

		CHECK(kphf_function_open(bytes.items, bytes.count, &function) == KPHF_OPENED);
		for (uint64_t absent = count; absent < KEYS; absent++)
			passed += kphf_function_lookup(&function, keys[absent]) != KPHF_ABSENT;

		const double expected =
			ldexp((double) (KEYS - count), -(int) function.options.fingerprint_bits);

		CHECK(fabs(passed - expected) <= 4 * sqrt(expected));
		kphf_list_free(&env, &bytes);
	}
	done("absent keys pass the fingerprint at the rate 2^-bits", "");
}

/* A few keys have no level, and the seeds widen with the keys. */
static void
test_phast_shortcut(void)
{
	for (uint64_t count = 100; count <= KEYS; count *= 7)
	{
		KphfList bytes = build("method=phast", count);
		KphfFunction function;

		CHECK(kphf_function_open(bytes.items, bytes.count, &function) == KPHF_OPENED);
		CHECK((function.shortcut == KPHF_SHORTCUT_PHAST) == (count > 100));
		for (uint64_t first = 0; first < count + 1000; first += KPHF_MANY_KEYS)
		{
			int64_t results[KPHF_MANY_KEYS];
			bool found[KPHF_MANY_KEYS];
			int64_t number;

			kphf_function_get_many(&function, keys + first, KPHF_MANY_KEYS, results, found);
			for (uint32_t i = 0; i < KPHF_MANY_KEYS; i++)
				CHECK(found[i] && kphf_function_get(&function, keys[first + i], &number) &&
					  number == results[i] &&
					  (uint64_t) number == kphf_function_lookup(&function, keys[first + i]));
		}
		kphf_list_free(&env, &bytes);
	}
	done("phast gives the same numbers by its shortcut, singly and in batches", "");
}

/* The sanitizer watches the lookups in whatever opens */
static void
check_damaged(const uint8_t *bytes, size_t size)
{
	uint8_t *copy = memcpy(kphf_alloc(&env, size, 1), bytes, size);
	KphfFunction function;

	CHECK(kphf_function_verify(copy, size, &function) != KPHF_OPENED);
	if (kphf_function_open(copy, size, &function) == KPHF_OPENED)
		for (int i = 0; i < 40; i++)
		{
			int64_t bin;

			CHECK(!kphf_function_get(&function, keys[next_random() % 2000], &bin) ||
				  function.options.kind != KPHF_FUNCTION ||
				  (uint64_t) bin < kphf_div_up(function.keys, function.options.k));
		}
	free(copy);
}

static void
test_damage(void)
{
	static const char *const others[] = {"filter:fingerprint_bits=2",
										 "map:",
										 "map:fingerprint_bits=30",
										 "filter:method=fuse",
										 "filter:method=fuse, fingerprint_bits=16",
										 "map:method=fuse, fingerprint_bits=2"};

	for (size_t m = 0; m < all_method_count + LENGTH(others); m++)
	{
		KphfList list =
			build(m < all_method_count ? all_methods[m] : others[m - all_method_count], 1100);
		uint8_t *bytes = list.items;

		for (size_t at = 0; at < list.count; at += at < 600 ? 1 : 37)
		{
			const uint8_t flip = 1 + next_random() % 255;

			check_damaged(bytes, at);
			bytes[at] ^= flip;
			check_damaged(bytes, list.count);
			bytes[at] ^= flip;
		}
		kphf_list_free(&env, &list);
	}
	done("a truncated or altered value is refused, and safe to use even so", "");
}

void
test_values(void)
{
	for (uint64_t i = 0; i < KEYS; i++)
	{
		keys[i] = digest_of_integer(i);
		values[i] = (int64_t) (i % 100);
	}
	test_sizes();
	test_polls();
	test_fingerprints();
	test_phast_shortcut();
	test_damage();
}
