/*
 * Buckets of sorted hashes, largest first: the order in which bucket placement
 * and hash-and-displace place them.
 */
#ifndef KPHF_CORE_METHODS_BUCKETS_H
#define KPHF_CORE_METHODS_BUCKETS_H

#include "core/env.h"

typedef struct KphfBucket
{
	uint32_t number;
	uint32_t start; /* of its hashes */
	uint32_t size;
} KphfBucket;

/* Takes the size of every bucket, and lists those that are not empty */
extern KphfBucket *kphf_order_buckets(const KphfEnv *env, const uint32_t *sizes, uint64_t count,
									  uint64_t *listed);

#endif
