/*
 * Shares the candidates of a search (search.h) among the participants of a parallel scan.
 *
 * The participants have one cursor position in common, and each takes the next batch from there;
 * see common/shared_position.h.  So a posting list, the overflow tree and a sweep are all handed
 * out a batch at a time.
 *
 * With a long array, the participants would all make the same next probe, and all but one would
 * have to drop it.  So each claims a range of probes before it makes them, and reads their rows
 * alone.  Only the last probes go through the common position.
 */
#ifndef KPHF_INDEX_HASH_PARALLEL_SEARCH_H
#define KPHF_INDEX_HASH_PARALLEL_SEARCH_H

#include "compat.h"
#include "index/hash/search.h"

/* The callbacks of the access method */
extern Size kphf_estimate_parallel_scan(KPHF_ESTIMATE_PARALLEL_ARGUMENTS);
extern void kphf_init_parallel_scan(void *target);
extern void kphf_parallel_rescan(IndexScanDesc scan);

/*
 * The index's size as the first participant to ask found it.  Inserts change the size, and all
 * participants must choose the same KphfReach from it.  Without a parallel scan, returns pages.
 */
extern BlockNumber kphf_agree_on_pages(IndexScanDesc scan, BlockNumber pages);

/* kphf_search_refill_alone's counterpart for a participant */
extern bool kphf_parallel_refill(KphfSearch *search);

#endif
