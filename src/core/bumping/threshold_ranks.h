/*
 * The optimised thresholds of a bumping function ("Engineering Minimal k-Perfect Hash Functions",
 * 4.2).  bumping.h explains thresholds and fingerprints.
 *
 * All bins choose from one set of thresholds.  Instead of listing those, this maps a key's 32-bit
 * fingerprint to its rank: the number of thresholds at or below it.  A bin keeps the keys whose
 * rank is below the one that it stores.  The map is piecewise linear, so it takes a hundred bytes
 * for any number of thresholds.  A lookup computes it while it waits for the bin's stored rank.
 *
 * The map's segments are equally long, and the last ends at 2^32.  A knot is the map's value at the
 * end of a segment, in 16 bits, of which a rank is the top ones.
 *
 *     bits | shift | segments | the first knot | each further knot minus the one before
 *
 * So 2, 26, 2, 0, 16384, 49151 means ranks of 2 bits, and the knots 0, 16384 and 65535 at
 * 0xF8000000, 0xFC000000 and 2^32.  Fingerprints below 0xFC000000 have rank 0.  0xFC000000,
 * 0xFE000000 and 0xFF000000 have the ranks 1, 2 and 3.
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

/*
 * Designs the map for bins that are offered overload * k keys on average.  All fingerprints get
 * ranks below count, which is at most 2^bits.
 */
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
