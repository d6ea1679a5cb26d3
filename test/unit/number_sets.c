/*
 * Makes sets of ascending numbers; see number_sets.h.
 */
#include "unit/number_sets.h"

#include "core/sort.h"

/* The number of the key 0 */
#define ZERO (UINT64_C(1) << 63)

#define RUNS 40

const char *const number_set_names[NUMBER_SETS] = {
	[SET_RANDOM] = "random",
	[SET_CONSECUTIVE] = "consecutive",
	[SET_RUNS_AT_POWERS] = "40 runs that start at powers of two",
	[SET_STEPS] = "steps of 1000",
	[SET_FEW_HOLES] = "a serial with 1% holes",
	[SET_MANY_HOLES] = "steps of 10 with 10% holes",
	[SET_HALF_HOLES] = "a serial with 50% holes",
	[SET_TIMESTAMPS] = "timestamps at random gaps",
	[SET_HEAVY_TAIL] = "a heavy tail",
	[SET_BURSTS] = "gaps with a heavy tail",
	[SET_SHORT_RUNS] = "runs of about 100",
	[SET_BOTH_ENDS] = "the least and the greatest numbers",
	[SET_MIXED] = "stretches of several shapes",
};

/* One more than the failures before a success, where so many in 100 fail */
static uint64_t
tries(uint64_t random, uint32_t percent)
{
	uint64_t count = 1;

	for (; kphf_scale(random, 100) < percent; count++)
		random = kphf_mix(random + KPHF_GOLDEN);
	return count;
}

static uint64_t
gap_of(NumberSet set, uint64_t random)
{
	switch (set)
	{
		case SET_STEPS:
			return 1000;
		case SET_FEW_HOLES:
			return tries(random, 1);
		case SET_MANY_HOLES:
			return 10 * tries(random, 10);
		case SET_HALF_HOLES:
			return tries(random, 50);
		case SET_TIMESTAMPS:
			return 1 + random % 2000000;
		case SET_BURSTS:
			return (UINT64_C(1) << 40) / ((random >> 32) + 1);
		case SET_SHORT_RUNS:
			return random % 100 == 0 ? 2 + (random >> 40) : 1;
		default:
			return 1;
	}
}

static uint64_t
number_at(NumberSet set, uint64_t i, uint64_t count, uint64_t previous, uint64_t random)
{
	static const NumberSet stretches[] = {SET_TIMESTAMPS, SET_MANY_HOLES, SET_CONSECUTIVE,
										  SET_BURSTS,	  SET_FEW_HOLES,  SET_STEPS,
										  SET_SHORT_RUNS};

	switch (set)
	{
		case SET_RANDOM:
			return random;
		case SET_RUNS_AT_POWERS:
			return ZERO + (UINT64_C(1) << (20 + i % RUNS)) + i / RUNS;
		case SET_HEAVY_TAIL:
			return UINT64_MAX / ((random >> 32) + 2);
		case SET_BOTH_ENDS:
			return i % 2 == 0 ? i / 2 : UINT64_MAX - i / 2;
		case SET_MIXED:
			return previous + gap_of(stretches[i * 14 / count % 7], random);
		default:
			return previous + gap_of(set, random);
	}
}

void
make_number_set(const KphfEnv *with, NumberSet set, uint64_t seed, uint64_t *numbers,
				uint64_t count)
{
	uint64_t *const scratch = kphf_alloc(with, count, sizeof(uint64_t));

	for (uint64_t i = 0; i < count; i++)
		numbers[i] = number_at(set, i, count, i > 0 ? numbers[i - 1] : ZERO - 100,
							   kphf_mix(kphf_mix(seed) + (i + 1) * KPHF_GOLDEN));
	kphf_sort_words(with, numbers, scratch, count);
	for (uint64_t i = 1; i < count; i++)
		numbers[i] = kphf_max(numbers[i], numbers[i - 1] + 1);
	with->free(scratch);
}
