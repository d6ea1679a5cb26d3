/*
 * Minimal k-perfect hashing by threshold-based bumping: the stored form.
 *
 * Each layer hashes its keys to more than k a bin.  A bin keeps those below its
 * threshold, and the rest are rehashed into the next layer.  When too few keys
 * are left to overload a bin, exact cut points deal them to the last bins.
 * What remains after that fills the slots that the thresholds left free.
 */
#ifndef KPHF_CORE_BUMPING_BUMPING_H
#define KPHF_CORE_BUMPING_BUMPING_H

#include "core/bits/leftovers.h"
#include "core/bits/ribbon.h"
#include "core/bumping/threshold_ranks.h"

#define KPHF_MAX_LAYERS 32
#define KPHF_MAX_CUTS 8

/* A bin's history is the bits of thresholds before its own; zeros supply the first bins' */
#define KPHF_HISTORY_BITS 32

/* Stored: do not renumber */
typedef enum KphfThresholds
{
	KPHF_THRESHOLDS_PLAIN,
	KPHF_THRESHOLDS_PACKED,	  /* retrieval decides for keys of exactly the stored rank */
	KPHF_THRESHOLDS_CONSENSUS /* earlier thresholds seed a bin's fingerprints */
} KphfThresholds;

/*
 * A hash scaled by span gives a bin in its high half and a fingerprint in its
 * low half, so sorted hashes come by bin and by fingerprint.  The span is
 * fractional to give every layer the same load; a key past the last bin moves on.
 */
typedef struct KphfLayer
{
	uint64_t span;
	uint32_t first;
	uint32_t bins;
} KphfLayer;

/* The numbers that a builder and a reader have in common */
typedef struct KphfBumpingShape
{
	KphfThresholds thresholds;
	uint32_t layer_count;
	uint32_t layer_bins; /* in all layers together */
	KphfThresholdRanks ranks;
	KphfLayer layers[KPHF_MAX_LAYERS];
} KphfBumpingShape;

typedef struct KphfBumping
{
	const uint8_t *stored_ranks;
	KphfBumpingShape shape;
	uint32_t cut_count;
	uint64_t cuts[KPHF_MAX_CUTS]; /* the first above a hash's upper half gives its bin */
	KphfRibbon ribbon;
	KphfLeftovers leftovers;
} KphfBumping;

/* bins is above 0 and below 2^32 */
extern void kphf_bumping_read(KphfReader *reader, uint64_t bins, KphfBumping *bumping);

/* The bin of a hash that has passed all layers */
extern uint64_t kphf_bumping_last_resort(const KphfBumping *bumping, uint64_t hash);

KPHF_INLINE uint32_t
kphf_seeded_fingerprint(uint64_t hash, uint32_t history)
{
	return (hash * (KPHF_GOLDEN * (2 * (uint64_t) history + 1))) >> 32;
}

/* thresholds is the function's own, as a constant */
KPHF_INLINE uint64_t
kphf_bumping_bin(const KphfBumping *bumping, KphfThresholds thresholds, uint64_t hash)
{
	const KphfBumpingShape *const shape = &bumping->shape;

	for (uint32_t i = 0; i < shape->layer_count; i++, hash = kphf_rehash(hash))
	{
		const uint64_t position = kphf_scale(hash, shape->layers[i].span);
		const uint64_t bin = shape->layers[i].first + (position >> 32);

		if (!KPHF_LIKELY(position >> 32 < shape->layers[i].bins))
			continue;

		const uint64_t window = kphf_window(bumping->stored_ranks, bin * shape->ranks.bits);
		const uint32_t stored = (window >> KPHF_HISTORY_BITS) & kphf_mask(shape->ranks.bits);
		const uint32_t rank = kphf_rank(&shape->ranks, thresholds == KPHF_THRESHOLDS_CONSENSUS
														   ? kphf_seeded_fingerprint(hash, window)
														   : (uint32_t) position);

		if (KPHF_LIKELY(rank < stored))
			return bin;
		if (thresholds == KPHF_THRESHOLDS_PACKED && rank == stored &&
			kphf_ribbon_get(&bumping->ribbon, hash))
			return bin;
	}
	return kphf_bumping_last_resort(bumping, hash);
}

KPHF_INLINE void
kphf_bumping_prefetch(const KphfBumping *bumping, uint64_t hash)
{
	const KphfBumpingShape *const shape = &bumping->shape;

	if (shape->layer_count > 0)
		kphf_packed_prefetch(
			(KphfPacked){bumping->stored_ranks, shape->ranks.bits},
			kphf_min(kphf_scale(hash, shape->layers->span) >> 32, shape->layers->bins));
}

/* The number of keys in a bin */
KPHF_INLINE uint32_t
kphf_bin_size(uint64_t keys, uint32_t k, uint64_t bin)
{
	return kphf_min(k, keys - bin * k);
}

#endif
