/*
 * The optimised thresholds of a bumping function (k-perfect hashing, 4.2).
 *
 * Instead of listing the thresholds, this maps a key's fingerprint to its
 * rank: the number of thresholds at or below it.  A bin keeps the keys whose
 * rank is below the one it stores.  The map is piecewise linear, so it takes
 * a hundred bytes for any number of thresholds, and a lookup computes it while
 * the bin's entry is still on its way from memory.
 */
#ifndef KPHF_CORE_BUMPING_THRESHOLD_RANKS_H
#define KPHF_CORE_BUMPING_THRESHOLD_RANKS_H

#include "core/bits/codec.h"

#define KPHF_KNOT_BITS 16
#define KPHF_MAX_RANK_BITS 14
#define KPHF_MAX_RANK_SEGMENTS 64

typedef struct KphfThresholdRanks
{
	uint32_t bits;	/* of a stored rank */
	uint32_t shift; /* a segment spans 2^shift fingerprints */
	uint32_t start; /* of the first segment; the last ends at 2^32 */
	uint16_t knots[KPHF_MAX_RANK_SEGMENTS + 1];
} KphfThresholdRanks;

/* No fingerprint gets a rank of count or more */
extern void kphf_threshold_ranks_design(KphfThresholdRanks *ranks, uint32_t bits, uint32_t count,
										uint32_t k, double overload);
extern void kphf_threshold_ranks_write(KphfWriter *writer, const KphfThresholdRanks *ranks);
extern void kphf_threshold_ranks_read(KphfReader *reader, KphfThresholdRanks *ranks);

KPHF_INLINE uint32_t
kphf_rank(const KphfThresholdRanks *ranks, uint32_t fingerprint)
{
	const uint64_t offset = kphf_max(fingerprint, ranks->start) - ranks->start;
	const uint64_t segment = offset >> ranks->shift;
	const uint64_t low = ranks->knots[segment];
	const uint64_t rise = ranks->knots[segment + 1] - low;

	return (low + ((rise * (offset - (segment << ranks->shift))) >> ranks->shift)) >>
		   (KPHF_KNOT_BITS - ranks->bits);
}

#endif
