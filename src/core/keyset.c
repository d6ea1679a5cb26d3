/*
 * Narrows, sorts and counts digests; see keyset.h.
 */
#include "core/keyset.h"

#include "core/bits/bits.h"
#include "core/sort.h"

/*
 * Hashes are split by their top bits into parts of up to about 2^PART_LOG, each of which is then
 * sorted within the cache.  More than 2^MAX_PART_BITS streams of writes would thrash it.
 */
#define PART_LOG 14
#define MAX_PART_BITS 10

/*
 * Distinct digests are counted in this many slices, chosen by their low bits.  Each slice costs a
 * pass over all digests, but the sort then needs 4 bytes per key instead of 32.
 */
#define SLICES 8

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

/* The parts are filled straight from the digests, which saves a second array of hashes. */
typedef struct Parts
{
	uint64_t count;
	uint32_t *ends; /* each part's next free place, and so its end once it is filled */
	uint32_t largest;
} Parts;

static Parts
count_parts(const KphfEnv *env, const KphfPair *digests, uint64_t count, uint64_t salt)
{
	Parts parts = {.count = UINT64_C(1)
							<< kphf_min(MAX_PART_BITS, kphf_bit_width(count >> PART_LOG))};

	parts.ends = kphf_alloc_zeros(env, parts.count, sizeof(uint32_t));
	for (uint64_t i = 0; i < count; i++)
	{
		kphf_poll_at(env, i);
		parts.ends[kphf_scale(kphf_narrow(digests[i], salt), parts.count)]++;
	}
	parts.largest = kphf_counts_to_starts(parts.ends, parts.count);
	return parts;
}

uint64_t
kphf_distinct_hashes(const KphfEnv *env, const KphfPair *digests, uint64_t count, uint64_t salt,
					 uint64_t *hashes)
{
	const Parts parts = count_parts(env, digests, count, salt);
	uint32_t *const ends = parts.ends;
	uint64_t *const scratch = kphf_alloc(env, parts.largest, sizeof(uint64_t));
	uint64_t distinct = 0;

	for (uint64_t i = 0; i < count; i++)
	{
		const uint64_t hash = kphf_narrow(digests[i], salt);

		kphf_poll_at(env, i);
		hashes[ends[kphf_scale(hash, parts.count)]++] = hash;
	}
	for (uint64_t part = 0, at = 0; part < parts.count; part++)
	{
		kphf_sort_words(env, hashes + at, scratch, ends[part] - at);
		for (; at < ends[part]; at++)
		{
			kphf_poll_at(env, at);
			if (distinct == 0 || hashes[at] != hashes[distinct - 1])
				hashes[distinct++] = hashes[at];
		}
	}
	env->free(scratch);
	env->free(ends);
	return distinct;
}

/* Counts the distinct digests of one slice, and sets *repeated to a duplicate if it has any */
static uint64_t
count_slice(const KphfEnv *env, const KphfPair *digests, uint64_t count, uint32_t slice,
			uint64_t size, KphfPair *repeated)
{
	KphfPair *const sorted = kphf_alloc(env, 2 * size + 1, sizeof(KphfPair));
	uint64_t distinct = size;

	for (uint64_t i = 0, at = 0; i < count; i++)
	{
		kphf_poll_at(env, i);
		sorted[at] = digests[i];
		at += digests[i].second % SLICES == slice;
	}
	kphf_sort_pairs(env, sorted, sorted + size, size);
	for (uint64_t i = 1; i < size; i++)
	{
		kphf_poll_at(env, i);
		if (kphf_pair_equal(sorted[i], sorted[i - 1]))
		{
			*repeated = sorted[i];
			distinct--;
		}
	}
	env->free(sorted);
	return distinct;
}

uint64_t
kphf_count_distinct(const KphfEnv *env, const KphfPair *digests, uint64_t count,
					uint64_t repeated_at[2])
{
	uint64_t sizes[SLICES] = {0};
	KphfPair repeated = {0};
	uint64_t distinct = 0;

	for (uint64_t i = 0; i < count; i++)
	{
		kphf_poll_at(env, i);
		sizes[digests[i].second % SLICES]++;
	}
	for (uint32_t slice = 0; slice < SLICES; slice++)
		distinct += count_slice(env, digests, count, slice, sizes[slice], &repeated);
	for (uint64_t i = 0, found = 0; distinct < count && found < 2; i++)
	{
		kphf_poll_at(env, i);
		if (kphf_pair_equal(digests[i], repeated))
			repeated_at[found++] = i;
	}
	return distinct;
}
