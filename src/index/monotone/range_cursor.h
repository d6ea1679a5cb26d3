/*
 * Moves a walk through the intervals of a scan, in either direction, alone or in parallel.
 *
 * Forward here means towards greater keys, whatever the index's order.
 */
#ifndef KPHF_INDEX_MONOTONE_RANGE_CURSOR_H
#define KPHF_INDEX_MONOTONE_RANGE_CURSOR_H

#include "index/monotone/intervals.h"
#include "index/monotone/walk.h"

/* What a batch has covered.  It holds no pointer, so it is good in any process.  Zeros are nowhere.
 */
typedef struct KphfCoverage
{
	bool started;
	uint32 interval; /* the nulls count as one */
	KphfStretch stretch;
} KphfCoverage;

typedef struct KphfRangeCursor
{
	IndexScanDesc scan;
	KphfWalk walk;
	KphfIntervals intervals;
	bool nulls_lowest;
	uint32 wanted; /* in the next batch */
	KphfCoverage covered;
} KphfRangeCursor;

extern void kphf_range_cursor_begin(KphfRangeCursor *cursor, IndexScanDesc scan);
extern void kphf_range_cursor_end(KphfRangeCursor *cursor);

/* Takes the scan's keys and snapshot.  An eager cursor will be read to its end. */
extern void kphf_range_cursor_start(KphfRangeCursor *cursor, bool eager);

/*
 * Reads the batch beside what is covered; from nowhere, the first in that direction.  It may be
 * empty. Returns false at the end, and the cursor is then nowhere.
 */
extern bool kphf_range_cursor_step(KphfRangeCursor *cursor, bool backward);

#endif
