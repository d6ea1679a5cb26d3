/*
 * Maps and filters: every key gets its value, in few bits, and other keys are caught.
 */
#include <math.h>

#include "core/digest.h"
#include "unit/harness.h"

#define KEYS 200000

static KphfPair keys[2 * KEYS];
static int64_t values[2 * KEYS];
static KphfMapMethod method;

static KphfBuildResult
build(KphfKind kind, uint64_t count, uint32_t fingerprint_bits)
{
	const KphfOptions options = {
		.kind = kind, .map_method = method, .k = 1, .fingerprint_bits = fingerprint_bits};

	return kphf_function_build(&env, keys, values, count, &options, 0);
}

static void
draw_values(uint64_t count, uint32_t bits)
{
	const uint64_t least = bits < 62 ? next_random() % 2000 - 1000 : (uint64_t) INT64_MIN;

	for (uint64_t i = 0; i < count; i++)
		values[i] = (int64_t) (least + (bits > 0 ? next_random() >> (64 - bits) : 0));
}

static void
check_many(const KphfFunction *function, const KphfPair *digests)
{
	int64_t results[KPHF_MANY_KEYS];
	bool found[KPHF_MANY_KEYS];
	int64_t value;

	kphf_function_get_many(function, digests, KPHF_MANY_KEYS, results, found);
	for (uint32_t i = 0; i < KPHF_MANY_KEYS; i++)
		CHECK(kphf_function_get(function, digests[i], &value) == found[i] &&
			  (!found[i] || value == results[i]));
}

static const char *
by_method(void)
{
	return method == KPHF_FUSE ? ": fuse" : ": ribbon";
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
			  function.keys == count && function.options.kind == kind &&
			  function.options.map_method == method &&
			  function.version == (method == KPHF_FUSE ? 3 : 2)))
	{
		check_many(&function, keys);
		check_many(&function, keys + KEYS);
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

	CHECK(refused.status == KPHF_TWO_VALUES && refused.two_values[0] == values[14] &&
		  refused.two_values[1] == values[14] + 1);
	kphf_list_free(&env, &twice);
	kphf_list_free(&env, &once);

	/* Two keys whose 64-bit hashes meet, and then a crowd */
	keys[1].first += kphf_narrow(keys[0], 0) - kphf_narrow(keys[1], 0);
	check(KPHF_MAP, 2000, 30, 0);
	for (size_t i = 0; i < 2000; i++)
		keys[i].first += (next_random() >> 20) - kphf_narrow(keys[i], 0);
	check(KPHF_MAP, 2000, 30, 0);

	/* One key a thousand times, which is more than the degree of a vertex can count */
	for (size_t i = 0; i < 1000; i++)
		keys[i] = keys[0];
	once = build(KPHF_FILTER, 1, 8).bytes;
	twice = build(KPHF_FILTER, 1000, 8).bytes;
	CHECK(once.count == twice.count && memcmp(once.items, twice.items, once.count) == 0);
	kphf_list_free(&env, &twice);
	kphf_list_free(&env, &once);
	done("repeats change nothing, two values are refused, and crafted keys are told apart",
		 by_method());
}

static void
add_entry(KphfEntries *entries, uint64_t index)
{
	const uint32_t value_size = kphf_value_size_with(entries, values[index]);

	if (value_size > entries->value_size)
		kphf_widen_values(&env, entries, value_size);
	kphf_add_entry(entries, keys[index], values[index]);
}

/* As a window does, it builds, adds entries and builds again.  The values widen as they come. */
static void
test_entries(void)
{
	const uint64_t step = 700;
	const KphfOptions options = {.kind = KPHF_MAP, .map_method = method, .k = 1};
	KphfEntries entries = {.digests = kphf_alloc(&env, 10 * step, sizeof(KphfPair)),
						   .values = kphf_alloc(&env, 10 * step + 1, sizeof(int64_t))};

	for (uint32_t size = 0; size <= sizeof(int64_t); size++)
	{
		const uint64_t count = (size + 1) * step;

		for (uint64_t i = count - step; i < count; i++)
		{
			values[i] = 1000 + (size > 0 ? (int64_t) next_random() >> (65 - 8 * size) : 0);
			add_entry(&entries, i);
			add_entry(&entries, next_random() % (i + 1));
		}
		if (size % 2 == 0)
			kphf_drop_duplicates(&env, &entries);

		KphfList in_place = kphf_map_build(&env, &entries, &options, 0).bytes;
		KphfList afresh = build(KPHF_MAP, count, 0).bytes;

		CHECK(entries.count == count && entries.value_size == size);
		CHECK(in_place.count == afresh.count &&
			  memcmp(in_place.items, afresh.items, afresh.count) == 0);
		kphf_list_free(&env, &afresh);
		kphf_list_free(&env, &in_place);
	}
	free(entries.values);
	free(entries.digests);
	done("entries take the fewest bytes, and serve for another build", by_method());
}

static void
test_method(double most)
{
	static const uint32_t widths[][2] = {{1, 0}, {3, 0}, {4, 0}, {8, 5}, {31, 0}, {29, 3}, {64, 0}};

	for (uint64_t i = 0; i < LENGTH(keys); i++)
		keys[i] = digest_of_integer(i);
	for (uint64_t count = 0; count < 1300; count += method == KPHF_FUSE ? 1 : 1 + count / 100)
	{
		check(KPHF_MAP, count, count % 65, count % 33);
		check(KPHF_FILTER, count, 0, 1 + count % 32);
	}
	check(KPHF_MAP, 3000, 64, 32);
	done("small maps and filters of every width", by_method());

	for (size_t i = 0; i < LENGTH(widths); i++)
		CHECK(check(KPHF_MAP, KEYS, widths[i][0], widths[i][1]) <=
			  most * (widths[i][0] + widths[i][1]));
	CHECK(check(KPHF_MAP, KEYS, 0, 0) < 0.01);
	CHECK(check(KPHF_FILTER, KEYS, 0, 1) <= most && check(KPHF_FILTER, KEYS, 0, 8) <= most * 8 &&
		  check(KPHF_FILTER, KEYS, 0, 16) <= most * 16);
	done("they keep to their size, and pass 2^-bits of other keys", by_method());
	test_entries();
	test_repeats();
}

/* The example in fuse.h */
static void
test_fuse_format(void)
{
	uint8_t bytes[2 + 6 + KPHF_SLACK] = {2, 2};
	KphfReader reader = {bytes, bytes + 2 + 6, true};
	KphfFuse fuse;
	uint64_t value;

	kphf_packed_set(bytes + 2, 3, 5, 6);
	kphf_packed_set(bytes + 2, 3, 10, 3);
	kphf_packed_set(bytes + 2, 3, 15, 1);
	kphf_fuse_read(&reader, 3, 0, &fuse);
	CHECK(reader.ok && reader.at == reader.end);
	CHECK(kphf_fuse_get(&fuse, UINT64_C(0xA000000000020003), &value) && value == 4);
	done("a fuse reads the cells that its header file describes", "");
}

static void
test_large_fuse(void)
{
	const uint64_t count = 1000000;
	const KphfOptions options = options_of("filter:method=fuse");
	KphfEntries entries = {.digests = kphf_alloc(&env, count, sizeof(KphfPair)), .count = count};
	KphfWriter writer = {.env = &env};

	for (uint64_t i = 0; i < count; i++)
		entries.digests[i] = kphf_digest_word(i);
	CHECK(kphf_pair_equal(entries.digests[count - 1], digest_of_integer(count - 1)));

	KphfList built = kphf_map_build(&env, &entries, &options, 0).bytes;
	const uint64_t checksum = kphf_load((uint8_t *) built.items + built.count - KPHF_CHECKSUM_SIZE);

	CHECK(8 * (double) built.count <= 9.12 * (double) count);
	CHECK(checksum == UINT64_C(0xE6CC9CD9A92EA889));

	/* Partitioning has two passes, peeling one and assigning one. */
	polls = 0;
	CHECK(kphf_fuse_write(&writer, &entries, 8, 1) && polls >= 4 * count / KPHF_POLL_STEPS);
	kphf_list_free(&env, &writer.bytes);
	kphf_list_free(&env, &built);
	free(entries.digests);
	done("a fuse of a million keys has 9.12 bits a key at most, the same everywhere, and polls",
		 "");
}

void
test_maps(void)
{
	KphfOptionError error;
	KphfOptions options;

	method = KPHF_RIBBON;
	test_method(1.03);
	method = KPHF_FUSE;
	test_method(1.19);
	test_fuse_format();
	test_large_fuse();

	CHECK(kphf_options_parse("", KPHF_FILTER, &options, &error) && options.fingerprint_bits == 8);
	CHECK(options.map_method == KPHF_RIBBON &&
		  options_of("map:method=ribbon").map_method == KPHF_RIBBON);
	CHECK(kphf_max_keys(&options, 0) == 485436893 && kphf_max_keys(&options, 64) == 53937432);
	options = options_of("filter:Method=FUSE");
	CHECK(options.map_method == KPHF_FUSE && kphf_max_keys(&options, 0) == 438596491);
	CHECK(!kphf_options_parse("fingerprint_bits=0", KPHF_FILTER, &options, &error));
	CHECK(!kphf_options_parse("k=1", KPHF_MAP, &options, &error) && strstr(error.message, "a map"));
	CHECK(!kphf_options_parse("method=chm", KPHF_MAP, &options, &error) &&
		  strcmp(error.hint, "Valid values are ribbon and fuse.") == 0);
	CHECK(!kphf_options_parse("method=fuse", KPHF_FUNCTION, &options, &error));
	done("their options and limits", "");
}
