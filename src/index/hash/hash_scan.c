/*
 * Index scans of the access method kphf: ambeginscan, amrescan, amgettuple and amendscan.
 *
 * The search (search.h) gives candidates, rows that may have the key.  For plain keys, one = for
 * each column, the executor rechecks them, unless equal hashes prove equal keys.  For other keys
 * the scan fetches and compares each candidate itself.  A recheck against an array would take a
 * pass over the array, and could not tell that two elements had found the same row.
 */
#include "postgres.h"

#include "access/table.h"
#include "miscadmin.h"

#include "index/hash/hash_am.h"
#include "index/hash/hash_scan.h"
#include "index/sort/tape.h"

/* No TID has offset 0 */
#define NO_ROW 0

/*
 * kphf_search_settle fetches one row to spare the others their rechecks.  It costs about as much as
 * rechecking SETTLED_ROWS rows, and FETCHER_ROWS the first time, when the fetcher is made.
 */
#define SETTLED_ROWS 4
#define FETCHER_ROWS 32

IndexScanDesc
kphf_begin_scan(Relation index, int key_count, int order_count)
{
	IndexScanDesc scan = RelationGetIndexScan(index, key_count, order_count);
	KphfScanState *const state = palloc(sizeof(KphfScanState));

	kphf_search_begin(&state->search, scan);
	state->history = NULL;
	state->heap = NULL;
	state->rechecks = 0;
	state->recalling = false;
	scan->opaque = state;
	return scan;
}

static void
forget_history(KphfScanState *state)
{
	if (state->history != NULL)
		kphf_tape_close(state->history);
	state->history = NULL;
	state->last_row = NO_ROW;
}

void
kphf_rescan(IndexScanDesc scan, ScanKey keys, int key_count, ScanKey orders, int order_count)
{
	KphfScanState *const state = scan->opaque;

	kphf_search_reset(&state->search);
	forget_history(state);
	if (keys != NULL && scan->numberOfKeys > 0)
		memmove(scan->keyData, keys, scan->numberOfKeys * sizeof(ScanKeyData));
}

void
kphf_end_scan(IndexScanDesc scan)
{
	KphfScanState *const state = scan->opaque;

	kphf_search_end(&state->search);
	forget_history(state);
	if (state->heap != NULL)
		table_close(state->heap, NoLock);
	pfree(state);
}

/* Whether to call kphf_search_settle for the row that was just taken */
static inline bool
is_worth_settling(KphfScanState *state)
{
	const KphfCursor *const cursor = &state->search.cursor;
	const uint32 left = cursor->reader.batch.count - cursor->taken;

	if (!state->search.hash_is_proof || cursor->at.certainty != KPHF_CHECK_ONE_ROW ||
		cursor->at.stage != KPHF_STAGE_BUILT || left < SETTLED_ROWS)
		return false;
	state->rechecks += state->rechecks < FETCHER_ROWS;
	return state->rechecks + left >= FETCHER_ROWS;
}

/*
 * Whether recall_history has reached the current row.  That row is not tested again: with a
 * function that is wrongly marked immutable, it might not pass a second time.
 */
static inline bool
is_recalled(const KphfScanState *state, KphfRow row)
{
	return state->recalling && row == state->last_row &&
		   state->search.combination == state->last_combination;
}

static inline KphfRow
next_row(IndexScanDesc scan, KphfScanState *state)
{
	KphfSearch *const search = &state->search;
	KphfCursor *const cursor = &search->cursor;

	while (cursor->taken < cursor->reader.batch.count || kphf_search_refill(search))
	{
		const KphfRow row = cursor->reader.batch.entries[cursor->taken++].row;

		if (search->conditions != NULL
				? is_recalled(state, row) ||
					  kphf_search_confirm(search, scan->heapRelation, row, search->combination)
				: !is_worth_settling(state) || kphf_search_settle(search, row))
			return row;
		if (search->fetcher->dead_to_all && !scan->xactStartedInRecovery)
			kphf_cursor_report_dead(cursor, scan->xs_heapfetch);
		CHECK_FOR_INTERRUPTS();
	}
	return NO_ROW;
}

static int64
history_length(const KphfScanState *state)
{
	return (int64) (kphf_tape_size(state->history) / sizeof(KphfRow));
}

static KphfRow
extend_history(IndexScanDesc scan, KphfScanState *state)
{
	const KphfRow row = next_row(scan, state);

	if (row != NO_ROW)
		kphf_tape_append(state->history, &row, sizeof(row));
	return row;
}

/*
 * Posting lists can only be read forward, and few scans ever change direction.  So the history, the
 * rows returned so far, is not kept until the first step backward.  That step repeats the search up
 * to the current row.  The search finds that row again, because the executor changes direction only
 * at a row that its snapshot sees, or at the end.
 */
static void
recall_history(IndexScanDesc scan, KphfScanState *state)
{
	MemoryContext outer = MemoryContextSwitchTo(state->search.context);
	KphfRow row;

	state->history_budget = (size_t) work_mem * 1024;
	state->history = kphf_tape_create(&state->history_budget);
	MemoryContextSwitchTo(outer);

	state->recalling = true;
	state->last_combination = state->search.combination;
	kphf_search_rewind(&state->search);
	do
		row = extend_history(scan, state);
	while (row != state->last_row && row != NO_ROW);
	state->recalling = false;
	if (row != state->last_row)
		elog(ERROR, "lost the current row of a scan of index \"%s\"",
			 RelationGetRelationName(scan->indexRelation));
	state->position = history_length(state) - (row != NO_ROW);
}

static KphfRow
step_in_history(IndexScanDesc scan, KphfScanState *state, ScanDirection direction)
{
	KphfRow row = NO_ROW;

	if (state->history == NULL)
		recall_history(scan, state);
	state->position = ScanDirectionIsBackward(direction)
						  ? Max(state->position - 1, -1)
						  : Min(state->position + 1, history_length(state));
	if (state->position == history_length(state))
		return extend_history(scan, state);
	if (state->position >= 0)
		kphf_tape_read(state->history, state->position * sizeof(row), &row, sizeof(row));
	return row;
}

bool
kphf_get_tuple(IndexScanDesc scan, ScanDirection direction)
{
	KphfScanState *const state = scan->opaque;
	KphfSearch *const search = &state->search;

	if (!search->started)
		kphf_search_start(search, false);
	if (state->history != NULL || ScanDirectionIsBackward(direction))
		state->last_row = step_in_history(scan, state, direction);
	else
	{
		if (scan->kill_prior_tuple)
			kphf_cursor_report_dead(&search->cursor, scan->xs_heapfetch);
		state->last_row = next_row(scan, state);
	}
	if (state->last_row == NO_ROW)
		return false;
	scan->xs_heaptid = kphf_tid_of_row(state->last_row);
	scan->xs_recheck =
		search->conditions == NULL && (state->history != NULL || !kphf_search_is_exact(search));
	return true;
}
