/*
 * The callbacks for index scans, index-only scans and bitmap scans of kphf_monotone.  They return
 * the entries of the batches that a cursor reads; see range_cursor.h.
 *
 * The keys are exact, so the executor rechecks nothing.  But VACUUM may have removed an entry since
 * its batch was read (see walk.h).  Where that could give a wrong result, the scan "confirms" the
 * entry: it fetches the row itself before it returns it.
 */
#include "postgres.h"

#include "access/itup.h"
#include "catalog/pg_index.h"
#include "executor/tuptable.h"
#include "miscadmin.h"
#include "utils/snapmgr.h"

#include "index/common/bitmap_filler.h"
#include "index/heap/fetcher.h"
#include "index/monotone/monotone_am.h"
#include "index/monotone/range_cursor.h"

typedef enum Confirmation
{
	CONFIRM_NOTHING,
	CONFIRM_VISIBLE, /* the snapshot must see the row, unless KPHF_ALL_VISIBLE is set */
	CONFIRM_KEY		 /* and the row must have the entry's key */
} Confirmation;

/*
 * The IndexTuple that an index-only scan returns.  For a null, the place of the key holds the null
 * bitmap, which is all zeros.
 */
typedef struct KeyTuple
{
	IndexTupleData header;
	union
	{
		int16 int16_key;
		uint32 int32_key;
		int64 int64_key;
	};
} KeyTuple;

StaticAssertDecl(offsetof(KeyTuple, int64_key) == MAXALIGN(sizeof(IndexTupleData)),
				 "index_deform_tuple looks for the key there");

typedef struct MonotoneScan
{
	KphfRangeCursor cursor;
	MemoryContext context; /* the scan's */
	KphfNumberKind kind;
	bool descends; /* the index is DESC */
	bool started;
	Confirmation confirmation;
	KphfFetcher *fetcher; /* once one is needed */
	uint64 batch_number;  /* changes whenever the batch does */
	int32 current;		  /* the entry's position in the batch, or just outside it */
	KeyTuple tuple;

	/*
	 * What ammarkpos has noted: a stretch of just the marked entry, from which a scan can go on.
	 * While the batch is still the same, the entry's position in it is enough.
	 */
	KphfCoverage mark;
	uint64 marked_batch;
	int32 marked;
} MonotoneScan;

IndexScanDesc
kphf_monotone_begin_scan(Relation index, int key_count, int order_count)
{
	IndexScanDesc scan = RelationGetIndexScan(index, key_count, order_count);
	MonotoneScan *const state = palloc0(sizeof(MonotoneScan));

	kphf_range_cursor_begin(&state->cursor, scan);
	state->context = CurrentMemoryContext;
	state->kind = kphf_kind_of_index(index);
	state->descends = (index->rd_indoption[0] & INDOPTION_DESC) != 0;
	scan->xs_itupdesc = RelationGetDescr(index);
	scan->opaque = state;
	return scan;
}

void
kphf_monotone_rescan(IndexScanDesc scan, ScanKey keys, int key_count, ScanKey orders,
					 int order_count)
{
	MonotoneScan *const state = scan->opaque;

	kphf_walk_leave_batch(&state->cursor.walk);
	if (state->fetcher != NULL)
		ExecClearTuple(state->fetcher->slot);
	state->started = state->mark.started = false;
	if (keys != NULL && scan->numberOfKeys > 0)
		memmove(scan->keyData, keys, scan->numberOfKeys * sizeof(ScanKeyData));
}

void
kphf_monotone_end_scan(IndexScanDesc scan)
{
	MonotoneScan *const state = scan->opaque;

	kphf_range_cursor_end(&state->cursor);
	if (state->fetcher != NULL)
		kphf_fetcher_free(state->fetcher);
	pfree(state);
}

/*
 * Under an MVCC snapshot only an index-only scan needs confirming; see walk.h.
 *
 * A dirty snapshot can see a row that has taken a removed entry's TID, and
 * RelationFindReplTupleByIndex does not compare the key of a replica identity.  So the key is
 * confirmed, except for two callers.  CLUSTER, with SnapshotAny, has the table to itself.
 * get_actual_variable_endpoint, with SnapshotNonVacuumable, only makes an estimate, and must see
 * the dead rows itself to limit the table pages that it visits.
 */
static Confirmation
choose_confirmation(IndexScanDesc scan)
{
	const SnapshotType type = scan->xs_snapshot->snapshot_type;

	if (IsMVCCSnapshot(scan->xs_snapshot))
		return scan->xs_want_itup ? CONFIRM_VISIBLE : CONFIRM_NOTHING;
	return type == SNAPSHOT_ANY || type == SNAPSHOT_NON_VACUUMABLE ? CONFIRM_NOTHING : CONFIRM_KEY;
}

/* Fetches the entry's row, and returns whether the scan may return it */
static pg_noinline bool
confirm(IndexScanDesc scan, MonotoneScan *state, const KphfWalkEntry *entry)
{
	KphfWalk *const walk = &state->cursor.walk;

	CHECK_FOR_INTERRUPTS();
	if (state->fetcher == NULL)
	{
		MemoryContext outer = MemoryContextSwitchTo(state->context);

		state->fetcher = kphf_fetcher_create(scan->heapRelation, scan->indexRelation,
											 scan->xs_snapshot, scan->xs_heapfetch);
		MemoryContextSwitchTo(outer);
	}

	KphfFetcher *const fetcher = state->fetcher;

	if (!kphf_fetch_row(fetcher, entry->row))
	{
		if (fetcher->dead_to_all && !scan->xactStartedInRecovery)
			kphf_walk_report_dead(walk, entry, fetcher->fetch);
		return false;
	}
	return state->confirmation == CONFIRM_VISIBLE ||
		   (kphf_form_key(fetcher) &&
			kphf_pair_equal(kphf_pair_of_row(state->kind, fetcher->values[0], fetcher->nulls[0], 0),
							kphf_pair_of(entry->point.first, 0, walk->nulls)));
}

/* Turns the entry's number back into a value of the column's type */
static inline void
set_tuple(MonotoneScan *state, const KphfWalkEntry *entry)
{
	const int64 key = kphf_integer_of_number(entry->point.first);
	KeyTuple *const tuple = &state->tuple;

	tuple->header.t_info = sizeof(KeyTuple);
	if (unlikely(state->cursor.walk.nulls))
	{
		tuple->header.t_info |= INDEX_NULL_MASK;
		tuple->int64_key = 0;
	}
	else if (state->kind == KPHF_NUMBER_INT64)
		tuple->int64_key = key;
	else if (state->kind == KPHF_NUMBER_INT16)
		tuple->int16_key = (int16) key;
	else
		tuple->int32_key = (uint32) key;
}

static inline bool
has_current(const MonotoneScan *state)
{
	return (uint32) state->current < state->cursor.walk.count;
}

/* Reads batches until one has entries, and makes its first in this direction the current one */
static pg_noinline bool
next_batch(IndexScanDesc scan, MonotoneScan *state, bool backward)
{
	if (!state->started)
	{
		state->confirmation = choose_confirmation(scan);
		kphf_range_cursor_start(&state->cursor, false);
		state->started = true;
		scan->xs_recheck = false;
		scan->xs_itup = &state->tuple.header;
	}
	state->batch_number++;
	do
		if (!kphf_range_cursor_step(&state->cursor, backward))
			return false;
	while (state->cursor.walk.count == 0);
	state->current = backward ? (int32) state->cursor.walk.count - 1 : 0;
	return true;
}

bool
kphf_monotone_get_tuple(IndexScanDesc scan, ScanDirection direction)
{
	MonotoneScan *const state = scan->opaque;
	KphfWalk *const walk = &state->cursor.walk;
	const bool backward = ScanDirectionIsBackward(direction) != state->descends;
	const KphfWalkEntry *entry;

	if (unlikely(scan->kill_prior_tuple) && has_current(state))
		kphf_walk_report_dead(walk, &walk->entries[state->current], scan->xs_heapfetch);
	do
	{
		state->current += backward ? -1 : 1;
		if (!has_current(state) && !next_batch(scan, state, backward))
			return false;
		entry = &walk->entries[state->current];
	} while (state->confirmation != CONFIRM_NOTHING && !(entry->row & KPHF_ALL_VISIBLE) &&
			 !confirm(scan, state, entry));
	scan->xs_heaptid = kphf_tid_of_row(entry->row);
	if (scan->xs_want_itup)
		set_tuple(state, entry);
	return true;
}

/*
 * After a restore to an earlier batch there is no current entry.  The cursor then covers just the
 * entry that was marked, so copying its position marks that entry again.
 */
void
kphf_monotone_mark(IndexScanDesc scan)
{
	MonotoneScan *const state = scan->opaque;

	state->mark = state->cursor.covered;
	state->mark.started &= state->started;
	state->marked_batch = state->batch_number;
	state->marked = state->current;
	if (has_current(state))
		state->mark.stretch.low = state->mark.stretch.high =
			state->cursor.walk.entries[state->current].point;
}

void
kphf_monotone_restore(IndexScanDesc scan)
{
	MonotoneScan *const state = scan->opaque;

	if (state->mark.started && state->marked_batch == state->batch_number)
		state->current = state->marked;
	else
	{
		kphf_walk_leave_batch(&state->cursor.walk);
		state->cursor.covered = state->mark;
		state->batch_number++;
		state->current = 0;
	}
}

int64
kphf_monotone_get_bitmap(IndexScanDesc scan, TIDBitmap *bitmap)
{
	KphfRangeCursor *const cursor = &((MonotoneScan *) scan->opaque)->cursor;
	KphfBitmapFiller filler;

	filler.bitmap = bitmap;
	filler.recheck = false;
	filler.total = filler.count = 0;
	for (kphf_range_cursor_start(cursor, true); kphf_range_cursor_step(cursor, false);)
		for (uint32 i = 0; i < cursor->walk.count; i++)
			kphf_add_to_bitmap(&filler, cursor->walk.entries[i].row);
	kphf_flush_bitmap(&filler);
	return filler.total;
}
