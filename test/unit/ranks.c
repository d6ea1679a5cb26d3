/*
 * The monotone function: exact ranks, sizes, its format, and damage.
 */
#include "core/ranks/ranks.h"

#include "unit/harness.h"
#include "unit/number_sets.h"

#define MILLION 1000000

static uint64_t numbers[MILLION];

/* In an allocation of its exact size and slack, where the sanitizer sees any read past it */
typedef struct Stored
{
	uint8_t *bytes;
	size_t size;
} Stored;

static Stored
copy_of(const uint8_t *bytes, size_t size)
{
	return (Stored){memcpy(kphf_alloc(&env, size + KPHF_SLACK, 1), bytes, size), size};
}

static Stored
store(const uint64_t *set, uint64_t count, uint64_t salt)
{
	KphfWriter writer = {.env = &env};

	CHECK(kphf_ranks_write(&writer, set, count, salt));

	const Stored stored = copy_of(writer.bytes.items, writer.bytes.count);

	kphf_list_free(&env, &writer.bytes);
	return stored;
}

static bool
opens(Stored stored, uint64_t count, KphfRanks *ranks)
{
	KphfReader reader = {stored.bytes, stored.bytes + stored.size, true};

	kphf_ranks_read(&reader, count, ranks);
	return reader.ok && reader.at == reader.end;
}

static void
check_in_range(const KphfRanks *ranks, const uint64_t *set, uint64_t count)
{
	CHECK(kphf_ranks_lookup(ranks, 0) < count && kphf_ranks_lookup(ranks, UINT64_MAX) < count);
	for (uint32_t i = 0; i < 64; i++)
	{
		const uint64_t distance = next_random() >> i;
		const uint64_t number = set[next_random() % count] + distance;

		kphf_ranks_prefetch(ranks, number);
		CHECK(kphf_ranks_lookup(ranks, number) < count);
	}
}

/* Returns the bits for each number */
static double
check_ranks(const uint64_t *set, uint64_t count)
{
	const Stored stored = store(set, count, count % 2 ? next_random() : 0);
	KphfRanks ranks;

	if (CHECK(opens(stored, count, &ranks)))
	{
		for (uint64_t i = 0; i < count; i++)
			CHECK(kphf_ranks_lookup(&ranks, set[i]) == i);
		check_in_range(&ranks, set, count);
	}
	free(stored.bytes);
	return 8 * (double) stored.size / (double) count;
}

static void
make(NumberSet set, uint64_t count)
{
	snprintf(doing, sizeof(doing), "%s, %u numbers", number_set_names[set], (unsigned) count);
	make_number_set(&env, set, count, numbers, count);
}

static void
test_sizes(void)
{
	static const double most_bits[NUMBER_SETS] = {
		[SET_RANDOM] = 3.05,	[SET_CONSECUTIVE] = 0.001, [SET_RUNS_AT_POWERS] = 0.01,
		[SET_STEPS] = 0.002,	[SET_FEW_HOLES] = 0.11,	   [SET_MANY_HOLES] = 0.66,
		[SET_HALF_HOLES] = 2.7, [SET_TIMESTAMPS] = 2.75,   [SET_HEAVY_TAIL] = 3.2,
		[SET_BURSTS] = 3.9,		[SET_SHORT_RUNS] = 1.1,	   [SET_BOTH_ENDS] = 0.003,
		[SET_MIXED] = 1.35,
	};

	for (NumberSet set = 0; set < NUMBER_SETS; set++)
	{
		const uint64_t count = set <= SET_RUNS_AT_POWERS ? MILLION : 150000;

		make(set, count);
		CHECK(check_ranks(numbers, count) <= most_bits[set]);
	}
	done("ranks are exact, and keep to their size for each shape of numbers", "");
}

static void
test_small_sets(void)
{
	static const uint64_t edges[] = {0,
									 1,
									 2,
									 UINT32_MAX,
									 UINT64_MAX / 3,
									 INT64_MAX,
									 UINT64_C(1) << 63,
									 UINT64_MAX / 3 * 2,
									 UINT64_MAX - 1,
									 UINT64_MAX};

	for (NumberSet set = 0; set < NUMBER_SETS; set++)
		for (uint64_t count = 1; count < 3000; count += 1 + count / 30)
		{
			make(set, count);
			check_ranks(numbers, count);
		}
	for (uint32_t subset = 1; subset < 1U << LENGTH(edges); subset++)
	{
		uint64_t count = 0;

		snprintf(doing, sizeof(doing), "subset %u of the extremes", subset);
		for (uint32_t i = 0; i < LENGTH(edges); i++)
			if (subset >> i & 1)
				numbers[count++] = edges[i];
		check_ranks(numbers, count);
	}
	done("ranks of small sets, and of the extreme numbers", "");
}

/* Gaps of any magnitude crowd buckets and deepen the cutting */
static void
test_wild_gaps(void)
{
	for (uint32_t round = 0; round < 300; round++)
	{
		const uint32_t least_shift = 4 + round % 60;
		uint64_t count = 1;

		snprintf(doing, sizeof(doing), "round %u", round);
		for (numbers[0] = round % 2; count < 1000; count++)
		{
			const uint32_t shift = least_shift + next_random() % (64 - least_shift);

			if (__builtin_add_overflow(numbers[count - 1], 1 + (next_random() >> shift),
									   &numbers[count]))
				break;
		}
		check_ranks(numbers, count);
	}
	done("ranks of numbers at gaps of every magnitude", "");
}

/* The example in ranks.h, up to its retrievals */
static void
test_example(void)
{
	static const uint64_t five[] = {10, 12, 13, 40, 57};
	static const uint8_t expected[] = {
		1,	  10,
		0,	  4,
		2,	  0,
		0,						  /* one piece from 10 on, and the widths */
		9,	  KPHF_PIECE_BUCKETS, /* the columns that have bits */
		0,						  /* no slots with holes */
		5,	  7,				  /* slots of buckets, and the salt */
		11,	  0x71,
		0x05, 0, /* the sizes: length, bits from the lowest, and a sample */
	};
	const Stored stored = store(five, LENGTH(five), 7);
	KphfRanks ranks;

	CHECK(stored.size > sizeof(expected) && memcmp(stored.bytes, expected, sizeof(expected)) == 0);
	if (CHECK(opens(stored, LENGTH(five), &ranks)))
		CHECK(kphf_retrieve(&ranks.digits[1], kphf_digit_hash(13, 7, 0)) == 2);
	free(stored.bytes);
	done("five numbers become the bytes that are described", "");
}

static void
test_damage(void)
{
	const uint64_t count = 1500;
	KphfRanks ranks;

	for (NumberSet set = 0; set < NUMBER_SETS; set++)
	{
		make(set, count);

		const Stored sound = store(numbers, count, 0);

		for (size_t at = 0; at < sound.size; at++)
		{
			const Stored cut = copy_of(sound.bytes, at);
			const Stored changed = copy_of(sound.bytes, sound.size);

			CHECK(!opens(cut, count, &ranks));
			changed.bytes[at] ^= 1 + next_random() % 255;
			if (opens(changed, count, &ranks))
				check_in_range(&ranks, numbers, count);
			free(changed.bytes);
			free(cut.bytes);
		}
		free(sound.bytes);
	}
	done("truncated ranks are refused, and altered ones stay in range", "");
}

static void
test_polls(void)
{
	const uint64_t count = 4 * KPHF_POLL_STEPS;

	for (NumberSet set = SET_STEPS; set <= SET_FEW_HOLES; set++)
	{
		make(set, count);
		polls = 0;
		free(store(numbers, count, 0).bytes);
		CHECK(polls >= count / KPHF_POLL_STEPS);
	}
	done("ranks poll while they build, even without a retrieval", "");
}

void
test_ranks(void)
{
	test_sizes();
	test_small_sets();
	test_wild_gaps();
	test_example();
	test_damage();
	test_polls();
}
