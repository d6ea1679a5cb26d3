/*
 * Narrows, sorts and counts digests; see keyset.h.
 */
#include "core/keyset.h"

#include "core/function.h"
#include "core/sort.h"

/* Hashes in a part that is sorted on its own, within the cache */
#define PART_LOG 14
#define MAX_PART_BITS 10

void
kphf_narrow_all(const KphfEnv *env, const KphfPair *digests, uint64_t count, uint64_t salt,
				uint64_t *hashes)
{
	for (uint64_t i = 0; i < count; i++)
	{
		kphf_poll_at(env, i);
		hashes[i] = kphf_narrow(digests[i], salt);
	}
}

/* The first pass of the sort reads the digests, so there is no second array of hashes */
uint64_t
kphf_distinct_hashes(const KphfEnv *env, const KphfPair *digests, uint64_t count, uint64_t salt,
					 uint64_t *hashes)
{
	const uint64_t parts = UINT64_C(1)
						   << kphf_min(MAX_PART_BITS, kphf_bit_width(count >> PART_LOG));
	uint32_t *const ends = kphf_alloc_zeros(env, parts, sizeof(uint32_t));
	uint64_t distinct = 0;

	for (uint64_t i = 0; i < count; i++)
	{
		kphf_poll_at(env, i);
		ends[kphf_scale(kphf_narrow(digests[i], salt), parts)]++;
	}

	uint64_t *const scratch = kphf_alloc(env, kphf_counts_to_starts(ends, parts), sizeof(uint64_t));

	for (uint64_t i = 0; i < count; i++)
	{
		const uint64_t hash = kphf_narrow(digests[i], salt);

		kphf_poll_at(env, i);
		hashes[ends[kphf_scale(hash, parts)]++] = hash;
	}
	for (uint64_t part = 0, at = 0; part < parts; part++)
	{
		kphf_sort_words(env, hashes + at, scratch, ends[part] - at);
		for (; at < ends[part]; at++)
			if (distinct == 0 || hashes[at] != hashes[distinct - 1])
				hashes[distinct++] = hashes[at];
	}
	env->free(scratch);
	env->free(ends);
	return distinct;
}

static KphfPair *
copy_of(const KphfEnv *env, const KphfPair *digests, uint64_t count)
{
	KphfPair *const copy = kphf_alloc(env, count, sizeof(KphfPair));

	for (uint64_t i = 0; i < count; i++)
	{
		kphf_poll_at(env, i);
		copy[i] = digests[i];
	}
	return copy;
}

uint64_t
kphf_count_distinct(const KphfEnv *env, const KphfPair *digests, uint64_t count)
{
	KphfPair *const copy = copy_of(env, digests, count);
	const uint64_t distinct = kphf_distinct_pairs(env, copy, count);

	env->free(copy);
	return distinct;
}

void
kphf_find_repeat(const KphfEnv *env, const KphfPair *digests, uint64_t count, uint64_t positions[2])
{
	KphfPair *const sorted = copy_of(env, digests, count);
	KphfPair *const scratch = kphf_alloc(env, count, sizeof(KphfPair));
	uint64_t at = 1;

	kphf_sort_pairs(env, sorted, scratch, count);
	while (!kphf_pair_equal(sorted[at], sorted[at - 1]))
		at++;
	for (uint64_t i = 0, found = 0; found < 2; i++)
		if (kphf_pair_equal(digests[i], sorted[at]))
			positions[found++] = i;
	env->free(scratch);
	env->free(sorted);
}
