/*
 * Index scans and bitmap scans.
 *
 * A scan keeps no pin.  VACUUM may therefore free a TID that the scan has
 * copied, and a new row may take it; but every row is rechecked against the
 * keys, so even a dirty snapshot accepts only rows that match.  Nothing rechecks
 * the predicate of a partial index, so there a dirty scan holds off VACUUM.
 */
#include "postgres.h"

#include "access/htup_details.h"
#include "access/relscan.h"
#include "miscadmin.h"
#include "pgstat.h"
#include "storage/lmgr.h"
#include "storage/predicate.h"
#include "utils/snapmgr.h"

#include "index/am.h"
#include "index/hasher.h"
#include "index/overflow/overflow.h"

/* Where the next rows come from */
typedef enum Stage
{
	STAGE_START,
	STAGE_LIST,
	STAGE_SWEEP,
	STAGE_OVERFLOW
} Stage;

typedef struct Lookup
{
	KphfHasher hasher;
	bool holds_off_vacuum;
	Stage stage;
	uint64 list;
	KphfSweep sweep;
	KphfRange overflow;
	uint32 returned; /* of the batch */
	KphfBatch batch;
} Lookup;

IndexScanDesc
kphf_begin_scan(Relation index, int key_count, int order_count)
{
	IndexScanDesc scan = RelationGetIndexScan(index, key_count, order_count);
	Lookup *const state = palloc(sizeof(Lookup));

	kphf_hasher_begin(&state->hasher, index);
	state->holds_off_vacuum = false;
	scan->opaque = state;
	return scan;
}

void
kphf_rescan(IndexScanDesc scan, ScanKey keys, int key_count, ScanKey orders, int order_count)
{
	Lookup *const state = scan->opaque;

	if (keys != NULL && scan->numberOfKeys > 0)
		memmove(scan->keyData, keys, scan->numberOfKeys * sizeof(ScanKeyData));
	state->stage = STAGE_START;
	state->returned = state->batch.count = 0;
}

void
kphf_end_scan(IndexScanDesc scan)
{
	Lookup *const state = scan->opaque;

	if (state->holds_off_vacuum)
		UnlockTuple(scan->indexRelation, KPHF_SCAN_INTERLOCK, ShareLock);
	kphf_hasher_end(&state->hasher);
	pfree(state);
}

static void
start(IndexScanDesc scan, Lookup *state)
{
	Relation index = scan->indexRelation;
	uint64 hash;
	const KphfQuery query =
		kphf_hash_scan_keys(&state->hasher, scan->keyData, scan->numberOfKeys, &hash);

	state->stage = STAGE_OVERFLOW;
	state->overflow.done = true;
	if (query == KPHF_QUERY_NOTHING)
		return;

	if (!IsMVCCSnapshot(scan->xs_snapshot) && !state->holds_off_vacuum &&
		!heap_attisnull(index->rd_indextuple, Anum_pg_index_indpred, NULL))
	{
		LockTuple(index, KPHF_SCAN_INTERLOCK, ShareLock);
		state->holds_off_vacuum = true;
	}

	pgstat_count_index_scan(index);
#if PG_VERSION_NUM >= 180000
	if (scan->instrument != NULL)
		scan->instrument->nsearches++;
#endif

	if (query == KPHF_QUERY_EVERYTHING)
	{
		PredicateLockRelation(index, scan->xs_snapshot);
		state->stage = STAGE_SWEEP;
		state->sweep = (KphfSweep){0};
		state->overflow = kphf_whole_range();
		return;
	}

	PredicateLockPage(index, kphf_predicate_page(hash), scan->xs_snapshot);

	const KphfProbe probe = kphf_probe(index, hash, scan->xs_snapshot);

	state->batch.rows[0] = probe.row;
	state->batch.count = probe.row != KPHF_NO_ROW;
	state->list = probe.list;
	if (probe.list != KPHF_NO_LIST)
		state->stage = STAGE_LIST;
	if (probe.in_overflow)
		state->overflow = kphf_range_of_hash(hash);
}

/* Returns false when there are no more rows */
static bool
next_batch(IndexScanDesc scan, Lookup *state)
{
	Relation index = scan->indexRelation;

	state->returned = state->batch.count = 0;
	while (state->batch.count == 0)
	{
		CHECK_FOR_INTERRUPTS();
		switch (state->stage)
		{
			case STAGE_START:
				start(scan, state);
				break;
			case STAGE_LIST:
				state->list = kphf_read_list(index, state->list, scan->xs_snapshot, &state->batch);
				if (state->list == KPHF_NO_LIST)
					state->stage = STAGE_OVERFLOW;
				break;
			case STAGE_SWEEP:
				if (!kphf_sweep(index, &state->sweep, scan->xs_snapshot, &state->batch))
					state->stage = STAGE_OVERFLOW;
				break;
			case STAGE_OVERFLOW:
				if (state->overflow.done)
					return false;
				kphf_overflow_read(index, &state->overflow, scan->xs_snapshot, &state->batch);
				break;
		}
	}
	return true;
}

bool
kphf_get_tuple(IndexScanDesc scan, ScanDirection direction)
{
	Lookup *const state = scan->opaque;

	if (state->returned == state->batch.count && !next_batch(scan, state))
		return false;
	scan->xs_heaptid = kphf_tid_of_row(state->batch.rows[state->returned++]);
	scan->xs_recheck = true;
	return true;
}

int64
kphf_get_bitmap(IndexScanDesc scan, TIDBitmap *bitmap)
{
	Lookup *const state = scan->opaque;
	int64 total = 0;

	while (next_batch(scan, state))
	{
		ItemPointerData tids[KPHF_BATCH_ROWS];

		for (uint32 i = 0; i < state->batch.count; i++)
			tids[i] = kphf_tid_of_row(state->batch.rows[i]);
		tbm_add_tuples(bitmap, tids, (int) state->batch.count, true);
		total += state->batch.count;
	}
	return total;
}
