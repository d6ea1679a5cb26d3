/*
 * The seed search of PHast+, for one level of method=phast.
 *
 * A level has as many places as keys.  A key's hash picks a bucket and a slice, a short range of
 * the places; both rise with the hash.  The bucket's seed shifts all its keys by the same amount,
 * each wrapping around within its slice.  Of the seeds that put them on free places, the bucket
 * takes the one with the lowest sum of places.  If there is none, the bucket is bumped to the next
 * level.
 *
 * Since a seed is a shift, one word of the bitmap of taken places tests 64 seeds for a key.  And
 * only the part of that bitmap near the current bucket is ever needed.
 *
 * For example, slices have 16 places, and a key's slice starts at 127.  If the low four bits of its
 * hash are 12 and its bucket's seed is 11, its place is 127 + (12 + 11) % 16 = 134.
 */
#ifndef KPHF_CORE_METHODS_SLICES_H
#define KPHF_CORE_METHODS_SLICES_H

#include "core/bits/codec.h"
#include "core/hash.h"

/* Stored.  The seed of a bucket that is bumped. */
#define KPHF_BUMPED_SEED 0

/* Bytes that the search reads beyond the last place */
#define KPHF_TAKEN_SLACK 64

typedef struct KphfSliceLevel
{
	uint64_t buckets;
	uint64_t slices;	  /* a slice may start at any place below this */
	uint64_t slice_mask;  /* a slice's length less 1 */
	uint64_t first_place; /* the places of all earlier levels */
	KphfPacked seeds;
} KphfSliceLevel;

typedef struct KphfSlicePlacer
{
	const KphfEnv *env;
	KphfSliceLevel level;
	const uint64_t *hashes; /* sorted */
	uint8_t *taken;			/* a bit for each place */
	uint8_t *seeds;
	KphfList bumped; /* of hashes */
} KphfSlicePlacer;

KPHF_INLINE uint64_t
kphf_place_in_level(const KphfSliceLevel *level, uint64_t hash, uint64_t seed)
{
	return kphf_scale(hash, level->slices) + ((hash + seed) & level->slice_mask);
}

/* Like kphf_place_in_level, but counted among the places of all levels */
KPHF_INLINE uint64_t
kphf_slice_place(const KphfSliceLevel *level, uint64_t hash, uint64_t seed)
{
	return level->first_place + kphf_place_in_level(level, hash, seed);
}

/* Places the first count hashes: writes the seeds, marks the places taken, and appends to bumped */
extern void kphf_place_in_slices(KphfSlicePlacer *placer, uint64_t count);

#endif
