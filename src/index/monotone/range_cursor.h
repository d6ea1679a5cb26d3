/*
 * Steps through all that a kphf_monotone scan has to return, one batch of entries at a time, in
 * either direction, alone or in parallel.
 *
 * intervals.h says which keys are wanted.  The cursor picks the next "stretch" of them (see
 * points.h), and its "walk" (see walk.h) reads a batch from there.  Forward here means towards
 * greater keys, even in a DESC index.
 */
#ifndef KPHF_INDEX_MONOTONE_RANGE_CURSOR_H
#define KPHF_INDEX_MONOTONE_RANGE_CURSOR_H

#include "index/monotone/intervals.h"
#include "index/monotone/walk.h"

/*
 * The position of a scan: the stretch that its last batch has covered.  It holds no pointer, so the
 * participants of a parallel scan can share it.  All zeros means that the scan has not started.
 */
typedef struct KphfCoverage
{
	bool started;
	uint32 interval; /* the stretch's; the nulls count as one interval */
	KphfStretch stretch;
} KphfCoverage;

typedef struct KphfRangeCursor
{
	IndexScanDesc scan;
	KphfWalk walk;
	KphfIntervals intervals;
	bool nulls_lowest; /* going forward, the nulls come before all keys */
	uint32 wanted;	   /* the number of entries to ask of the next batch */
	KphfCoverage covered;
} KphfRangeCursor;

extern void kphf_range_cursor_begin(KphfRangeCursor *cursor, IndexScanDesc scan);
extern void kphf_range_cursor_end(KphfRangeCursor *cursor);

/*
 * Starts over with the scan's keys and snapshot.  eager says that all rows will be read, so the
 * batches need not start small.
 */
extern void kphf_range_cursor_start(KphfRangeCursor *cursor, bool eager);

/*
 * Reads the next batch in the given direction into the walk; if the scan has not started, the first
 * in that direction.  The batch may be empty.  Returns false at the end, after which the scan
 * counts as not started.
 */
extern bool kphf_range_cursor_step(KphfRangeCursor *cursor, bool backward);

#endif
