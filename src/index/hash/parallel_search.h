/*
 * Shares the candidates of a search among the participants of a parallel scan.
 *
 * They have one cursor position in common; see common/shared_position.h.  So a posting list, the
 * overflow and a sweep are all handed out a batch at a time.
 *
 * A long array would make every probe a collision.  Its probes are therefore claimed many at a
 * time, before they are made, and all but the last are read by one participant alone.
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
 * The index's size as the first participant to ask found it.  Inserts change it, and all must
 * choose the same reach.  Without a parallel scan, returns the argument.
 */
extern BlockNumber kphf_agree_on_pages(IndexScanDesc scan, BlockNumber pages);

/* kphf_search_refill for a participant */
extern bool kphf_parallel_refill(KphfSearch *search);

#endif
