/*
 * The opened form of a function of method=phast; see phast.c.  Its first level answers for most
 * keys in a dozen instructions, so it is defined here, where callers can inline it.
 */
#ifndef KPHF_CORE_METHODS_PHAST_H
#define KPHF_CORE_METHODS_PHAST_H

#include "core/bits/cascade.h"
#include "core/bits/remap.h"
#include "core/methods/slices.h"

/* Stored */
#define KPHF_PHAST_MAX_LEVELS 8

typedef struct KphfPhast
{
	uint32_t level_count;
	uint64_t seed_mask; /* of the first level */
	KphfSliceLevel levels[KPHF_PHAST_MAX_LEVELS];
	KphfRemap remap;
	uint64_t first_last_place; /* the first place of last */
	KphfCascade last;		   /* numbers the keys that all levels have bumped, if any */
} KphfPhast;

/* Returns the number of a hash that the first level has bumped */
extern __attribute__((pure)) uint64_t kphf_phast_bumped(const KphfPhast *function, uint64_t hash);

/* The bit at which a hash's seed starts in the first level.  level_count must be above 0. */
KPHF_INLINE uint64_t
kphf_phast_seed_at(const KphfPhast *function, uint64_t hash)
{
	return kphf_scale(hash, function->levels->buckets) * function->levels->seeds.width;
}

/*
 * Returns a hash's number.  level_count must be above 0.  The first level has exactly as many
 * places as the function has keys, so its places need no remapping.
 */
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
