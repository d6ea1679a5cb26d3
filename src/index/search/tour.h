/*
 * Visits the combinations of a search, in an order that is cheap to read.
 *
 * They are probed in the order of index pages, a leg at a time.  Those of a leg
 * that have rows are then visited in the order of the table.  The first legs
 * are short, so that a scan under a LIMIT probes little more than it needs.
 */
#ifndef KPHF_INDEX_SEARCH_TOUR_H
#define KPHF_INDEX_SEARCH_TOUR_H

#include "index/search/conditions.h"
#include "index/search/cursor.h"

typedef struct KphfTour KphfTour;

/* Lives in the current memory context.  An eager tour has no short legs. */
extern KphfTour *kphf_tour_create(IndexScanDesc scan, const KphfConditions *conditions, bool eager);

/* Points the cursor at the next combination that may have rows, or returns false */
extern bool kphf_tour_next(KphfTour *tour, KphfCursor *cursor, uint64 *combination);

/* Starts again; what was visited comes in the same order */
extern void kphf_tour_rewind(KphfTour *tour);

/* Counts one search of the index, as a B-tree counts a descent */
extern void kphf_count_search(IndexScanDesc scan);

/* Comes before every probe of a scan */
extern void kphf_announce_probe(IndexScanDesc scan, uint64 hash);

#endif
