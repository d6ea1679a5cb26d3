/*
 * A directory whose bins cover ranges of hashes, so that each may take as many
 * keys as fit its page.
 *
 * This is bumping in which the keys above a bin's threshold, its cut, go to the
 * next bin.  No page is left short, and no key is sorted twice.  A cut is stored as
 * its distance from where even bins would have it, without its trailing zeros.
 */
#ifndef KPHF_CORE_ROWS_CUTS_H
#define KPHF_CORE_ROWS_CUTS_H

#include "core/bits/codec.h"

typedef struct KphfCuts
{
	uint64_t bins;
	uint64_t step;	/* between even cuts */
	uint64_t reach; /* no hash is further from its even bin */
	uint64_t least; /* of the distances, modulo 2^64 */
	uint32_t shift;
	KphfPacked distances;
} KphfCuts;

/* The cut with the most trailing zeros that is above one hash and at most the next */
KPHF_INLINE uint64_t
kphf_cut_between(uint64_t last, uint64_t next)
{
	return next & ~kphf_mask(kphf_log2(last ^ next));
}

/* cuts has the lowest hash of each bin, ascending from 0 */
extern void kphf_cuts_write(KphfWriter *writer, const uint64_t *cuts, uint64_t bins);

/* bins is above 0 and below 2^32 */
extern void kphf_cuts_read(KphfReader *reader, uint64_t bins, KphfCuts *cuts);
extern uint64_t kphf_cuts_bin(const KphfCuts *cuts, uint64_t hash);

#endif
