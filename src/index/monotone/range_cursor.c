/*
 * Chooses the stretch of entries that a kphf_monotone scan reads next, and shares that position
 * among the participants of a parallel scan; see range_cursor.h.
 */
#include "postgres.h"

#include "access/xact.h"
#include "catalog/pg_index.h"
#include "miscadmin.h"
#include "utils/snapmgr.h"

#include "index/common/shared_position.h"
#include "index/monotone/monotone_am.h"
#include "index/monotone/range_cursor.h"

/* Batches start small, for the sake of LIMIT 1, and grow by this factor */
#define FIRST_BATCH_ROWS 8
#define BATCH_GROWTH 4

void
kphf_range_cursor_begin(KphfRangeCursor *cursor, IndexScanDesc scan)
{
	const int16 options = scan->indexRelation->rd_indoption[0];

	cursor->scan = scan;
	cursor->nulls_lowest =
		((options & INDOPTION_NULLS_FIRST) != 0) != ((options & INDOPTION_DESC) != 0);
	cursor->covered.started = false;
	kphf_walk_begin(&cursor->walk, scan->indexRelation);
	kphf_intervals_begin(&cursor->intervals);
}

void
kphf_range_cursor_end(KphfRangeCursor *cursor)
{
	kphf_walk_end(&cursor->walk);
	kphf_intervals_end(&cursor->intervals);
}

void
kphf_range_cursor_start(KphfRangeCursor *cursor, bool eager)
{
	IndexScanDesc scan = cursor->scan;
	KphfWalk *const walk = &cursor->walk;

	walk->heap = scan->heapRelation;
	walk->reader.snapshot = scan->xs_snapshot;
	walk->locks_predicates = IsolationIsSerializable() && IsMVCCSnapshot(scan->xs_snapshot);
	walk->reads_visibility = scan->xs_want_itup && IsMVCCSnapshot(scan->xs_snapshot);
	cursor->wanted = eager ? KPHF_MOST_BATCH_ROWS : FIRST_BATCH_ROWS;
	cursor->covered.started = false;
	kphf_intervals_set(&cursor->intervals, scan->indexRelation, scan->keyData, scan->numberOfKeys);
	kphf_count_search(scan);
}

/* Intervals are numbered going forward.  That of the nulls is the first or the last. */
static inline KphfStretch
whole_interval(const KphfRangeCursor *cursor, uint32 number)
{
	const KphfIntervals *const intervals = &cursor->intervals;
	const uint32 item = number - (intervals->nulls && cursor->nulls_lowest);

	if (item >= intervals->count)
		return kphf_stretch_of_keys(0, 0, true);
	return kphf_stretch_of_keys(intervals->items[item].first, intervals->items[item].second, false);
}

/*
 * Replaces the covered stretch by what is left of its interval in the given direction, or else by
 * all of the next interval.  Returns false if there is none.
 */
static inline bool
move_on(const KphfRangeCursor *cursor, KphfCoverage *at, bool backward)
{
	const uint32 count = cursor->intervals.count + cursor->intervals.nulls;

	if (at->started)
	{
		const KphfStretch whole = whole_interval(cursor, at->interval);

		if (backward && kphf_pair_less(whole.low, at->stretch.low))
		{
			at->stretch =
				(KphfStretch){whole.low, kphf_previous_point(at->stretch.low), whole.nulls};
			return true;
		}
		if (!backward && kphf_pair_less(at->stretch.high, whole.high))
		{
			at->stretch = (KphfStretch){kphf_next_point(at->stretch.high), whole.high, whole.nulls};
			return true;
		}
		at->interval += backward ? -1 : 1;
	}
	else
		at->interval = backward ? count - 1 : 0;
	at->started = at->interval < count;
	if (at->started)
		at->stretch = whole_interval(cursor, at->interval);
	return at->started;
}

static inline bool
step_alone(KphfRangeCursor *cursor, bool backward)
{
	CHECK_FOR_INTERRUPTS();
	if (!move_on(cursor, &cursor->covered, backward))
	{
		kphf_walk_leave_batch(&cursor->walk);
		return false;
	}
	kphf_walk_read(&cursor->walk, &cursor->covered.stretch, backward, cursor->wanted);
	if (cursor->walk.count > 0)
		cursor->wanted = Min(KPHF_MOST_BATCH_ROWS, BATCH_GROWTH * cursor->wanted);
	return true;
}

/* See common/shared_position.h.  Each participant's batches are in order, as Gather Merge needs. */
static bool
step_in_parallel(KphfRangeCursor *cursor, bool backward)
{
	KphfSharedPosition *const shared = kphf_shared_scan(cursor->scan);

	for (;;)
	{
		const uint64 steps =
			kphf_read_shared_position(shared, &cursor->covered, sizeof(KphfCoverage));

		if (!step_alone(cursor, backward))
			return false;
		if (kphf_store_shared_position(shared, steps, &cursor->covered, sizeof(KphfCoverage)))
			return true;
	}
}

bool
kphf_range_cursor_step(KphfRangeCursor *cursor, bool backward)
{
	return cursor->scan->parallel_scan != NULL ? step_in_parallel(cursor, backward)
											   : step_alone(cursor, backward);
}

Size
kphf_monotone_estimate_parallel_scan(KPHF_ESTIMATE_PARALLEL_ARGUMENTS)
{
	return kphf_shared_position_size(sizeof(KphfCoverage));
}

void
kphf_monotone_init_parallel_scan(void *target)
{
	kphf_init_shared_position(target, &(KphfCoverage){0}, sizeof(KphfCoverage));
}

/* No worker is running during a rescan, so the spinlock may be initialized again */
void
kphf_monotone_parallel_rescan(IndexScanDesc scan)
{
	kphf_monotone_init_parallel_scan(kphf_shared_scan(scan));
}
