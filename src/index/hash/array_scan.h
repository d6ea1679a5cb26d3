/*
 * An array scan chooses the order in which a search probes its hashes.  There is one hash for each
 * combination of array elements; see conditions.h.
 *
 * A batch is the combinations that are probed together, in the order of index pages.  Those that
 * have rows are then visited in the order of the table.  The first batches are short, so that a
 * scan under a LIMIT probes little more than it needs.
 */
#ifndef KPHF_INDEX_HASH_ARRAY_SCAN_H
#define KPHF_INDEX_HASH_ARRAY_SCAN_H

#include "index/hash/conditions.h"
#include "index/hash/cursor.h"

typedef struct KphfArrayScan KphfArrayScan;

/* Lives in the current memory context.  An eager one has no short batches. */
extern KphfArrayScan *kphf_array_scan_create(IndexScanDesc scan, const KphfConditions *conditions,
											 bool eager);

/* Points the cursor at the next combination that may have rows, or returns false */
extern bool kphf_array_scan_next(KphfArrayScan *array_scan, KphfCursor *cursor,
								 uint64 *combination);

/*
 * For a parallel scan: limits it to some of the combinations, by their places in the order of
 * index pages.  That order is the same in every process.  The ranges of successive calls ascend.
 */
extern void kphf_array_scan_select(KphfArrayScan *array_scan, uint64 first, uint64 end);

/* Starts again; what was visited comes in the same order */
extern void kphf_array_scan_rewind(KphfArrayScan *array_scan);

#endif
