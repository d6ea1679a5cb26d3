/*
 * Builds a value (a function, map or filter; see function.h) from the 128-bit digests of its keys.
 */
#ifndef KPHF_CORE_BUILDER_H
#define KPHF_CORE_BUILDER_H

#include "core/function.h"

typedef enum KphfBuildStatus
{
	KPHF_BUILT,
	KPHF_REPEATED_KEY, /* a duplicate key under ordered=true; otherwise duplicates are dropped */
	KPHF_TWO_VALUES,   /* a map was given two values for one key */
	KPHF_TOO_MANY_KEYS,
	KPHF_NOT_FOUND /* every attempt failed, which in practice takes crafted keys */
} KphfBuildStatus;

typedef struct KphfBuildResult
{
	KphfBuildStatus status;
	KphfList bytes;			 /* the value, if built, with KPHF_SLACK bytes of room after it */
	uint64_t repeated_at[2]; /* for KPHF_REPEATED_KEY, two input positions of that key */
	int64_t two_values[2];	 /* for KPHF_TWO_VALUES */
	uint64_t most_keys;		 /* the limit, for KPHF_TOO_MANY_KEYS */
} KphfBuildResult;

/* The most distinct keys that fit KPHF_MAX_VALUE_SIZE.  value_bits is 0 except for a map. */
extern uint64_t kphf_max_keys(const KphfOptions *options, uint32_t value_bits);

/*
 * Builds a value of any kind, and leaves the input unchanged.  count is below 2^32.  values is read
 * only for a map.  For a map or filter, the input is first copied into KphfEntries.
 */
extern KphfBuildResult kphf_function_build(const KphfEnv *env, const KphfPair *digests,
										   const int64_t *values, uint64_t count,
										   const KphfOptions *options, uint32_t key_type);

/* Builds a map or filter without a copy.  It reorders the entries, and may drop duplicates. */
extern KphfBuildResult kphf_map_build(const KphfEnv *env, KphfEntries *entries,
									  const KphfOptions *options, uint32_t key_type);

#endif
