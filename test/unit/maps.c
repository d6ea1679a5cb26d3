/*
 * Maps and filters: every key gets its value, in few bits, and other keys are caught.
 */
#include <math.h>

#include "unit/harness.h"

#define KEYS 200000

static KphfPair keys[2 * KEYS];
static int64_t values[2 * KEYS];

static KphfBuildResult
build(KphfKind kind, uint64_t count, uint32_t fingerprint_bits)
{
	const KphfOptions options = {.kind = kind, .k = 1, .fingerprint_bits = fingerprint_bits};

	return kphf_function_build(&env, keys, values, count, &options, 0);
}

static void
draw_values(uint64_t count, uint32_t bits)
{
	const uint64_t least = bits < 62 ? next_random() % 2000 - 1000 : (uint64_t) INT64_MIN;

	for (uint64_t i = 0; i < count; i++)
		values[i] = (int64_t) (least + (bits > 0 ? next_random() >> (64 - bits) : 0));
}

/* Returns the bits a key */
static double
check(KphfKind kind, uint64_t count, uint32_t value_bits, uint32_t fingerprint_bits)
{
	KphfFunction function;
	double passed = 0;
	int64_t value;

	snprintf(doing, sizeof(doing), "%u keys, %u and %u bits", (unsigned) count, value_bits,
			 fingerprint_bits);
	draw_values(count, value_bits);

	KphfList built = build(kind, count, fingerprint_bits).bytes;
	uint8_t *const bytes = memcpy(kphf_alloc(&env, built.count, 1), built.items, built.count);
	const double bits = 8 * (double) built.count / (double) kphf_max(1, count);

	if (CHECK(kphf_function_verify(bytes, built.count, &function) == KPHF_OPENED &&
			  function.keys == count && function.options.kind == kind))
	{
		for (uint64_t i = 0; i < count; i++)
			CHECK(kphf_function_get(&function, keys[i], &value) &&
				  (kind == KPHF_FILTER || value == values[i]));
		for (uint64_t i = 0; i < count; i++)
			passed += kphf_function_get(&function, keys[KEYS + i], &value);
	}

	const double expected = ldexp((double) count, -(int) fingerprint_bits);

	CHECK(count < KEYS || fabs(passed - expected) <= 4 * sqrt(expected));
	free(bytes);
	kphf_list_free(&env, &built);
	return bits;
}

static void
test_repeats(void)
{
	const uint64_t count = 5000;

	draw_values(count, 9);

	KphfList once = build(KPHF_MAP, count, 3).bytes;

	for (uint64_t i = 0; i < count; i++)
	{
		keys[count + i] = keys[i * 7 % count];
		values[count + i] = values[i * 7 % count];
	}

	KphfList twice = build(KPHF_MAP, 2 * count, 3).bytes;

	CHECK(once.count == twice.count && memcmp(once.items, twice.items, once.count) == 0);
	values[count + 2]++;

	const KphfBuildResult refused = build(KPHF_MAP, 2 * count, 3);

	CHECK(refused.status == KPHF_TWO_VALUES && refused.repeated_at[0] == 14 &&
		  refused.repeated_at[1] == count + 2);
	CHECK(kphf_drop_repeats(&env, keys, values, 2 * count) == count + 1 &&
		  values[count] == values[14] + 1);
	kphf_list_free(&env, &twice);
	kphf_list_free(&env, &once);

	/* Two keys whose 64-bit hashes meet, and then a crowd */
	keys[1].first += kphf_narrow(keys[0], 0) - kphf_narrow(keys[1], 0);
	check(KPHF_MAP, 2000, 30, 0);
	for (size_t i = 0; i < 2000; i++)
		keys[i].first += (next_random() >> 20) - kphf_narrow(keys[i], 0);
	check(KPHF_MAP, 2000, 30, 0);
	done("repeats change nothing, two values are refused, and crafted keys are told apart", "");
}

void
test_maps(void)
{
	static const uint32_t widths[][2] = {{1, 0}, {3, 0}, {4, 0}, {8, 5}, {31, 0}, {29, 3}, {64, 0}};
	KphfOptionError error;
	KphfOptions options;

	for (uint64_t i = 0; i < LENGTH(keys); i++)
		keys[i] = digest_of_integer(i);
	for (uint64_t count = 0; count < 1300; count += 1 + count / 100)
	{
		check(KPHF_MAP, count, count % 65, count % 33);
		check(KPHF_FILTER, count, 0, 1 + count % 32);
	}
	check(KPHF_MAP, 3000, 64, 32);
	done("small maps and filters of every width", "");

	for (size_t i = 0; i < LENGTH(widths); i++)
		CHECK(check(KPHF_MAP, KEYS, widths[i][0], widths[i][1]) <=
			  1.03 * (widths[i][0] + widths[i][1]));
	CHECK(check(KPHF_MAP, KEYS, 0, 0) < 0.01);
	CHECK(check(KPHF_FILTER, KEYS, 0, 1) <= 1.03 && check(KPHF_FILTER, KEYS, 0, 8) <= 1.03 * 8);
	done("they take at most 3% more than their bits, and pass 2^-bits of other keys", "");
	test_repeats();

	CHECK(kphf_options_parse("", KPHF_FILTER, &options, &error) && options.fingerprint_bits == 8);
	CHECK(kphf_max_keys(&options, 0) == 485436893 && kphf_max_keys(&options, 64) == 53937432);
	CHECK(!kphf_options_parse("fingerprint_bits=0", KPHF_FILTER, &options, &error));
	CHECK(!kphf_options_parse("method=chm", KPHF_MAP, &options, &error) &&
		  strstr(error.message, "a map"));
	done("their options and limits", "");
}
