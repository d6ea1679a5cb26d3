/*
 * Sets of ascending numbers in the shapes that keys take, for the tests and the fuzzer of ranks.
 */
#ifndef KPHF_TEST_NUMBER_SETS_H
#define KPHF_TEST_NUMBER_SETS_H

#include "core/env.h"

typedef enum NumberSet
{
	SET_RANDOM,
	SET_CONSECUTIVE,
	SET_RUNS_AT_POWERS,
	SET_STEPS,
	SET_FEW_HOLES,
	SET_MANY_HOLES,
	SET_HALF_HOLES,
	SET_TIMESTAMPS,
	SET_HEAVY_TAIL,
	SET_BURSTS,
	SET_SHORT_RUNS,
	SET_BOTH_ENDS,
	SET_MIXED,
	NUMBER_SETS
} NumberSet;

extern const char *const number_set_names[NUMBER_SETS];

/* Fills in count distinct numbers, from 1 to a few million, in ascending order */
extern void make_number_set(const KphfEnv *with, NumberSet set, uint64_t seed, uint64_t *numbers,
							uint64_t count);

#endif
