/*
 * A tour visits the combinations of a search (see conditions.h), in an order that is
 * cheap to read.
 *
 * A leg is the combinations that are probed together, in the order of index pages.
 * Those that have rows are then visited in the order of the table.  The first legs
 * are short, so that a scan under a LIMIT probes little more than it needs.
 */
#ifndef KPHF_INDEX_HASH_ARRAY_SCAN_H
#define KPHF_INDEX_HASH_ARRAY_SCAN_H

#include "index/hash/conditions.h"
#include "index/hash/cursor.h"

typedef struct KphfTour KphfTour;

/* Lives in the current memory context.  An eager tour has no short legs. */
extern KphfTour *kphf_tour_create(IndexScanDesc scan, const KphfConditions *conditions, bool eager);

/* Points the cursor at the next combination that may have rows, or returns false */
extern bool kphf_tour_next(KphfTour *tour, KphfCursor *cursor, uint64 *combination);

/*
 * For a parallel scan: limits the tour to some of the combinations, by their places in the order of
 * index pages.  That order is the same in every process.  The ranges of successive calls ascend.
 */
extern void kphf_tour_select(KphfTour *tour, uint64 first, uint64 end);

/* Starts again; what was visited comes in the same order */
extern void kphf_tour_rewind(KphfTour *tour);

#endif
