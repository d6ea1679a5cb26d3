/*
 * Mixes and scales 64-bit hashes.  Lookups compute these functions, so changing a result would
 * break every stored index and value.
 */
#ifndef KPHF_CORE_HASH_H
#define KPHF_CORE_HASH_H

#include "core/env.h"

/* 2^64 divided by the golden ratio, and its inverse modulo 2^64 */
#define KPHF_GOLDEN UINT64_C(0x9E3779B97F4A7C15)
#define KPHF_GOLDEN_INVERSE UINT64_C(0xF1DE83E19937733D)

/* A 128-bit hash, or a 64-bit hash and its payload.  Pairs sort by first, then by second. */
typedef struct KphfPair
{
	uint64_t first;
	uint64_t second;
} KphfPair;

KPHF_INLINE bool
kphf_pair_less(KphfPair a, KphfPair b)
{
	return a.first < b.first || (a.first == b.first && a.second < b.second);
}

KPHF_INLINE bool
kphf_pair_equal(KphfPair a, KphfPair b)
{
	return a.first == b.first && a.second == b.second;
}

/* Maps a hash to [0, range), keeping the order of hashes */
KPHF_INLINE uint64_t
kphf_scale(uint64_t hash, uint64_t range)
{
#ifdef __SIZEOF_INT128__
	return (uint64_t) (((unsigned __int128) hash * range) >> 64);
#else
	const uint64_t low = (hash & UINT32_MAX) * (range & UINT32_MAX);
	const uint64_t left = (hash >> 32) * (range & UINT32_MAX) + (low >> 32);
	const uint64_t right = (hash & UINT32_MAX) * (range >> 32) + (left & UINT32_MAX);

	return (hash >> 32) * (range >> 32) + (left >> 32) + (right >> 32);
#endif
}

/* A bijection with full avalanche: the finalizer of SplitMix64 */
KPHF_INLINE uint64_t
kphf_mix(uint64_t value)
{
	value = (value ^ (value >> 30)) * UINT64_C(0xBF58476D1CE4E5B9);
	value = (value ^ (value >> 27)) * UINT64_C(0x94D049BB133111EB);
	return value ^ (value >> 31);
}

/* A cheaper bijection, enough to draw fresh high bits from a good hash */
KPHF_INLINE uint64_t
kphf_rehash(uint64_t hash)
{
	return (hash ^ (hash >> 32)) * KPHF_GOLDEN;
}

/* The inverse of kphf_rehash, applied the given number of times */
KPHF_INLINE uint64_t
kphf_undo_rehashes(uint64_t hash, uint32_t times)
{
	for (; times > 0; times--)
	{
		hash *= KPHF_GOLDEN_INVERSE;
		hash ^= hash >> 32;
	}
	return hash;
}

#endif
