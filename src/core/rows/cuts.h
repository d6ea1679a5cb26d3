/*
 * The directory of the packed layouts: finds the bin, and so the index page, of a hash.
 *
 * Each bin covers a range of hashes, and its cut is the lowest hash of that range.  The builder
 * cuts wherever a page is full.  This is threshold-based bumping in which the keys above a
 * threshold go to the next bin, so no page is left short and no key is sorted twice.
 *
 * Hashes are spread evenly, so a cut lies near its even cut, bin * (UINT64_MAX / bins).  Only the
 * distance between the two is stored, without the low bits that are zeros in all cuts:
 *
 *   shift, reach, minus the least distance, width | each distance less the least:width
 *
 * The first four are LEB128.  Four bins whose cuts are 0, 5, 7 and 13 times 2^60 have a shift of
 * 60.  Their shifted even cuts are 0, 3, 7 and 11, so the distances are 0, 2, 0 and 2.  They are
 * stored as the numbers 60, 2, 0, 2 and then the bits 00 01 00 01, lowest first.
 */
#ifndef KPHF_CORE_ROWS_CUTS_H
#define KPHF_CORE_ROWS_CUTS_H

#include "core/bits/codec.h"

typedef struct KphfCuts
{
	uint64_t bins;
	uint64_t step;	/* between even cuts */
	uint64_t reach; /* the most bins between a hash's bin and kphf_scale(hash, bins) */
	uint64_t least; /* of the distances, modulo 2^64 */
	uint32_t shift; /* low bits that are zeros in all cuts */
	KphfPacked distances;
} KphfCuts;

/* Returns the cut with the most trailing zeros that is above last and at most next */
KPHF_INLINE uint64_t
kphf_cut_between(uint64_t last, uint64_t next)
{
	KPHF_ASSERT(last < next);
	return next & ~kphf_mask(kphf_log2(last ^ next));
}

/* cuts has the lowest hash of each bin, ascending from 0 */
extern void kphf_cuts_write(KphfWriter *writer, const uint64_t *cuts, uint64_t bins);

/* bins is above 0 and below 2^32 */
extern void kphf_cuts_read(KphfReader *reader, uint64_t bins, KphfCuts *cuts);

/* Returns the hash's bin, which is below cuts->bins even if the cuts are damaged */
extern uint64_t kphf_cuts_bin(const KphfCuts *cuts, uint64_t hash);

#endif
