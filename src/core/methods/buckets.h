/*
 * Lists buckets of hashes from the largest to the smallest, the order in which placement.c and
 * displace.c place them.  The hashes are sorted, so each bucket is a range of them.
 */
#ifndef KPHF_CORE_METHODS_BUCKETS_H
#define KPHF_CORE_METHODS_BUCKETS_H

#include "core/env.h"

typedef struct KphfBucket
{
	uint32_t number;
	uint32_t start; /* the index of its first hash */
	uint32_t size;
} KphfBucket;

/*
 * Takes the sizes of count buckets.  Returns the *listed ones that are not empty, newly allocated.
 */
extern KphfBucket *kphf_order_buckets(const KphfEnv *env, const uint32_t *sizes, uint64_t count,
									  uint64_t *listed);

#endif
