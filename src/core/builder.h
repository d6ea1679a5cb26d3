/*
 * Builds a function, map or filter from the 128-bit digests of its keys.
 */
#ifndef KPHF_CORE_BUILDER_H
#define KPHF_CORE_BUILDER_H

#include "core/function.h"

typedef enum KphfBuildStatus
{
	KPHF_BUILT,
	KPHF_REPEATED_KEY, /* only where the order is kept */
	KPHF_TWO_VALUES,   /* for one key of a map */
	KPHF_TOO_MANY_KEYS,
	KPHF_NOT_FOUND /* every attempt failed: chance rules that out, crafted keys may not */
} KphfBuildStatus;

typedef struct KphfBuildResult
{
	KphfBuildStatus status;
	KphfList bytes;			 /* the value, if built, with KPHF_SLACK bytes of room after it */
	uint64_t repeated_at[2]; /* two positions of a repeated key */
	int64_t two_values[2];	 /* of one key */
	uint64_t most_keys;		 /* if there were too many */
} KphfBuildResult;

/* The most distinct keys that a value takes; value_bits is 0 except for a map */
extern uint64_t kphf_max_keys(const KphfOptions *options, uint32_t value_bits);

/* count is below 2^32.  Only a map reads the values.  A map or filter copies its input. */
extern KphfBuildResult kphf_function_build(const KphfEnv *env, const KphfPair *digests,
										   const int64_t *values, uint64_t count,
										   const KphfOptions *options, uint32_t key_type);

/* A map or filter without that copy.  It reorders the entries, and may drop duplicates. */
extern KphfBuildResult kphf_map_build(const KphfEnv *env, KphfEntries *entries,
									  const KphfOptions *options, uint32_t key_type);

#endif
