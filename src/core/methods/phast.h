/*
 * An open function of method=phast.  Its first level answers for most keys in a dozen
 * instructions, so callers compile that in.
 */
#ifndef KPHF_CORE_METHODS_PHAST_H
#define KPHF_CORE_METHODS_PHAST_H

#include "core/bits/cascade.h"
#include "core/bits/remap.h"
#include "core/methods/slices.h"

#define KPHF_PHAST_MAX_LEVELS 8

typedef struct KphfPhast
{
	uint32_t level_count;
	uint64_t seed_mask; /* of the first level */
	KphfSliceLevel levels[KPHF_PHAST_MAX_LEVELS];
	KphfRemap remap;
	uint64_t first_last_place;
	KphfCascade last; /* if it has keys */
} KphfPhast;

/* The number of a hash that the first level has bumped */
extern __attribute__((pure)) uint64_t kphf_phast_bumped(const KphfPhast *function, uint64_t hash);

/* This and the next take a function that has a level.  The bit at which a hash's seed starts. */
KPHF_INLINE uint64_t
kphf_phast_seed_at(const KphfPhast *function, uint64_t hash)
{
	return kphf_scale(hash, function->levels->buckets) * function->levels->seeds.width;
}

/* The first level has exactly the function's places. */
KPHF_INLINE uint64_t
kphf_phast_lookup(const KphfPhast *function, uint64_t hash)
{
	const KphfSliceLevel *const level = function->levels;
	const uint64_t seed =
		kphf_window(level->seeds.bits, kphf_phast_seed_at(function, hash)) & function->seed_mask;

	return KPHF_LIKELY(seed != KPHF_BUMPED_SEED) ? kphf_place_in_level(level, hash, seed)
												 : kphf_phast_bumped(function, hash);
}

#endif
