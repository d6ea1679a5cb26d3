/*
 * The seed search of PHast+, for one level.
 *
 * A key belongs to a short slice of the places, and the slices move along with the
 * buckets.  A bucket's seed shifts all its keys alike, each around its slice.  So one
 * word of the map of taken places tests a whole run of seeds for a key, and that map is
 * only ever needed near the current bucket.  Of the seeds that fit, a bucket takes the one
 * that lands lowest.  If none does, it is bumped.
 */
#ifndef KPHF_CORE_METHODS_SLICES_H
#define KPHF_CORE_METHODS_SLICES_H

#include "core/bits/codec.h"
#include "core/hash.h"

#define KPHF_BUMPED_SEED 0

/* Bytes that the search reads beyond the last place */
#define KPHF_TAKEN_SLACK 64

typedef struct KphfSliceLevel
{
	uint64_t buckets;
	uint64_t slices;
	uint64_t slice_mask;
	uint64_t first_place;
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

/* Among the places of all levels */
KPHF_INLINE uint64_t
kphf_slice_place(const KphfSliceLevel *level, uint64_t hash, uint64_t seed)
{
	return level->first_place + kphf_place_in_level(level, hash, seed);
}

/* Sets the seeds, marks the places and adds to the bumped hashes */
extern void kphf_place_in_slices(KphfSlicePlacer *placer, uint64_t count);

#endif
