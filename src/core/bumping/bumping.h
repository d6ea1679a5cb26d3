/*
 * Minimal k-perfect hashing by threshold-based bumping: the stored form and its lookup.  The
 * function sends exactly k keys to each bin but the last.  bumper.h builds it.
 *
 * The bins are divided among layers.  A layer hashes more than k keys to each of its bins, and
 * gives each key a fingerprint.  A bin stores a threshold, and keeps the keys whose fingerprint is
 * below it.  The others are bumped: they are rehashed for the next layer.  Fingerprints and
 * thresholds are compared as small numbers called ranks (threshold_ranks.h).
 *
 * When too few keys remain to overload a bin, the last bins get them by exact bounds on their
 * hashes, called cuts.  Any keys beyond the last cut take the slots that are still free
 * (bits/leftovers.h).
 *
 *     KphfThresholds | layers | span and bins of each | the map to ranks | 32 zero bits and a
 * packed rank for each bin of the layers | a ribbon, for packed thresholds | cuts | leftovers
 *
 * Without layers, nothing stands between their number and the cuts.
 *
 * For example, seven keys at k = 2 need four bins.  Layer 0 has a span of 1.41 and one bin.  Four
 * keys scale to 1 or more, and so pass it by.  The other three have the ranks 1, 1, 4, so bin 0
 * stores 4 and keeps two.  Layer 1 fills bin 1 in the same way.  Then the cuts 0.19 and 1, as
 * fractions of 2^32, send two keys to bin 2 and the last to bin 3, and there are no leftovers.
 */
#ifndef KPHF_CORE_BUMPING_BUMPING_H
#define KPHF_CORE_BUMPING_BUMPING_H

#include "core/bits/leftovers.h"
#include "core/bits/ribbon.h"
#include "core/bumping/threshold_ranks.h"

#define KPHF_MAX_LAYERS 32
#define KPHF_MAX_CUTS 8

/*
 * A bin's history is this many bits of the stored ranks just before its own.  Zeros precede the
 * first rank, so that every bin has a history.
 */
#define KPHF_HISTORY_BITS 32

/* How thresholds are applied.  Stored in values and indexes: do not renumber. */
typedef enum KphfThresholds
{
	KPHF_THRESHOLDS_PLAIN,	  /* a bin keeps the keys below its stored rank */
	KPHF_THRESHOLDS_PACKED,	  /* also some of exactly that rank; a ribbon says which */
	KPHF_THRESHOLDS_CONSENSUS /* as plain, but a bin's history seeds its fingerprints */
} KphfThresholds;

/*
 * A hash scaled by span has its bin in the high half and its fingerprint in the low half, so sorted
 * hashes come by bin and then by fingerprint.  span is a number of bins with 32 bits after the
 * point, so that every layer can have the same mean load.  A key that falls beyond the layer's last
 * bin is bumped.
 */
typedef struct KphfLayer
{
	uint64_t span;
	uint32_t first; /* bins in earlier layers */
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
	uint64_t cuts[KPHF_MAX_CUTS]; /* a hash's bin is the first cut above its upper half */
	KphfRibbon ribbon;
	KphfLeftovers leftovers;
} KphfBumping;

/* bins is above 0 and below 2^32 */
extern void kphf_bumping_read(KphfReader *reader, uint64_t bins, KphfBumping *bumping);

/* The bin of a hash that every layer has bumped and rehashed: by the cuts, or as a leftover */
extern uint64_t kphf_bumping_last_resort(const KphfBumping *bumping, uint64_t hash);

/* A hash's bin within a layer; layer->bins or more if it falls beyond the last */
KPHF_INLINE uint32_t
kphf_layer_bin(const KphfLayer *layer, uint64_t hash)
{
	return kphf_scale(hash, layer->span) >> 32;
}

/* The fingerprint under KPHF_THRESHOLDS_CONSENSUS */
KPHF_INLINE uint32_t
kphf_seeded_fingerprint(uint64_t hash, uint32_t history)
{
	return (hash * (KPHF_GOLDEN * (2 * (uint64_t) history + 1))) >> 32;
}

/*
 * The bin of a hash.  thresholds is shape.thresholds, passed as a constant to compile one variant.
 */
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
		kphf_packed_prefetch((KphfPacked){bumping->stored_ranks, shape->ranks.bits},
							 kphf_min(kphf_layer_bin(shape->layers, hash), shape->layers->bins));
}

/* The number of keys in a bin of the finished function */
KPHF_INLINE uint32_t
kphf_bin_size(uint64_t keys, uint32_t k, uint64_t bin)
{
	return kphf_min(k, keys - bin * k);
}

#endif
