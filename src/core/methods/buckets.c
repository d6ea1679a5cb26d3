/*
 * Orders buckets of hashes by a counting sort on their sizes; see buckets.h.
 */
#include "core/methods/buckets.h"

/* Buckets of this size or more come first, and are not sorted among themselves */
#define SIZE_CLASSES 4096

KphfBucket *
kphf_order_buckets(const KphfEnv *env, const uint32_t *sizes, uint64_t count, uint64_t *listed)
{
	uint32_t *const next = kphf_alloc_zeros(env, SIZE_CLASSES + 1, sizeof(uint32_t));
	uint32_t start = 0;

	for (uint64_t i = 0; i < count; i++)
	{
		kphf_poll_at(env, i);
		next[kphf_min(sizes[i], SIZE_CLASSES)]++;
	}
	*listed = 0;
	for (uint32_t size = SIZE_CLASSES; size > 0; size--)
	{
		*listed += next[size];
		next[size] = *listed - next[size];
	}

	KphfBucket *const buckets = kphf_alloc(env, *listed, sizeof(KphfBucket));

	for (uint64_t i = 0; i < count; start += sizes[i++])
	{
		kphf_poll_at(env, i);
		if (sizes[i] > 0)
			buckets[next[kphf_min(sizes[i], SIZE_CLASSES)]++] = (KphfBucket){i, start, sizes[i]};
	}
	env->free(next);
	return buckets;
}
