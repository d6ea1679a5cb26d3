/*
 * Reads candidates batch by batch; see cursor.h.
 */
#include "postgres.h"

#include "miscadmin.h"
#include "storage/predicate.h"

#include "index/common/access_method.h"
#include "index/hash/cursor.h"
#include "index/heap/kill.h"
#include "index/heap/line_pointers.h"
#include "index/storage/built_rows.h"

/* Empties the batch, and kills the entries that were reported dead */
static inline void
leave_batch(KphfCursor *cursor)
{
	KphfBatch *const batch = &cursor->reader.batch;
	const uint32 dead = cursor->dead;

	cursor->taken = cursor->dead = batch->count = 0;
	if (dead > 0 && cursor->at.stage == KPHF_STAGE_OVERFLOW)
		kphf_kill_overflow(cursor->heap, cursor->reader.index,
						   (KphfPair){cursor->at.hash, batch->entries->row}, batch->entries, dead);
	else if (dead > 0)
		kphf_kill_built(cursor->heap, cursor->reader.index, batch->entries, dead);
}

static inline void
aim(KphfCursor *cursor, uint64 hash, KphfProbe probe)
{
	cursor->at.stage = KPHF_STAGE_BUILT;
	cursor->at.hash = hash;
	cursor->at.list = probe.list;
	cursor->at.certainty = probe.certainty;
	cursor->at.overflow = kphf_range_of_hash(hash);
	cursor->at.overflow.done = !probe.in_overflow;
}

void
kphf_cursor_begin(KphfCursor *cursor, Relation index)
{
	*cursor = (KphfCursor){0};
	kphf_reader_begin(&cursor->reader, index, NULL, NULL);
	kphf_cursor_close(cursor);
}

void
kphf_cursor_close(KphfCursor *cursor)
{
	leave_batch(cursor);
	aim(cursor, 0, (KphfProbe){KPHF_NO_LIST, false});
	kphf_reader_unpin(&cursor->reader);
}

void
kphf_cursor_end(KphfCursor *cursor)
{
	leave_batch(cursor);
	kphf_reader_end(&cursor->reader);
}

void
kphf_cursor_seek(KphfCursor *cursor, uint64 hash)
{
	leave_batch(cursor);
	aim(cursor, hash, kphf_probe(&cursor->reader, hash));
}

void
kphf_cursor_resume(KphfCursor *cursor, uint64 hash, KphfProbe probe, const KphfEntry *entries,
				   uint32 count)
{
	leave_batch(cursor);
	aim(cursor, hash, probe);
	for (uint32 i = 0; i < count; i++)
		kphf_batch_add(&cursor->reader.batch, entries[i]);
}

void
kphf_cursor_move(KphfCursor *cursor, const KphfPosition *position)
{
	leave_batch(cursor);
	cursor->at = *position;
}

void
kphf_cursor_skip_built(KphfCursor *cursor)
{
	cursor->taken = cursor->reader.batch.count;
	cursor->at.list = KPHF_NO_LIST;
}

void
kphf_cursor_sweep(KphfCursor *cursor)
{
	leave_batch(cursor);
	cursor->at.stage = KPHF_STAGE_SWEEP;
	cursor->at.sweep = (KphfSweep){0};
	cursor->at.overflow = kphf_whole_range();
}

void
kphf_cursor_sweep_table(KphfCursor *cursor)
{
	if (cursor->heap == NULL || !kphf_is_heap(cursor->heap))
		ereport(ERROR, errcode(ERRCODE_FEATURE_NOT_SUPPORTED),
				errmsg("index \"%s\" can find null keys only in a heap table",
					   RelationGetRelationName(cursor->reader.index)));
	leave_batch(cursor);
	cursor->at.stage = KPHF_STAGE_TABLE;
	cursor->at.next_block = 0;
}

bool
kphf_cursor_refill(KphfCursor *cursor)
{
	KphfRowReader *const reader = &cursor->reader;

	if (cursor->taken < reader->batch.count)
		return true;
	for (leave_batch(cursor); reader->batch.count == 0;)
	{
		CHECK_FOR_INTERRUPTS();
		switch (cursor->at.stage)
		{
			case KPHF_STAGE_BUILT:
				if (cursor->at.list == KPHF_NO_LIST)
					cursor->at.stage = KPHF_STAGE_OVERFLOW;
				else
					cursor->at.list = kphf_read_list(reader, cursor->at.list);
				break;
			case KPHF_STAGE_SWEEP:
				if (!kphf_sweep(reader, &cursor->at.sweep))
					cursor->at.stage = KPHF_STAGE_SWEEP_OVERFLOW;
				break;
			case KPHF_STAGE_OVERFLOW:
			case KPHF_STAGE_SWEEP_OVERFLOW:
				if (cursor->at.overflow.done)
					return false;
				kphf_overflow_read(reader, &cursor->at.overflow);
				break;
			case KPHF_STAGE_TABLE:
				if (cursor->at.next_block >= RelationGetNumberOfBlocks(cursor->heap))
					return false;
				kphf_list_pointers(cursor->heap, cursor->at.next_block++, &reader->batch);
				break;
		}
	}
	return true;
}

void
kphf_cursor_report_dead(KphfCursor *cursor, const IndexFetchTableData *fetch)
{
	KphfEntry *const entries = cursor->reader.batch.entries;

	Assert(cursor->dead <= cursor->taken && cursor->taken <= cursor->reader.batch.count);

	/* Sweeps kill nothing */
	if (cursor->at.stage <= KPHF_STAGE_OVERFLOW && cursor->dead < cursor->taken &&
		kphf_pointer_seems_dead(fetch, entries[cursor->taken - 1].row))
		entries[cursor->dead++] = entries[cursor->taken - 1];
}

void
kphf_announce_probe(IndexScanDesc scan, uint64 hash)
{
	kphf_count_search(scan);
	PredicateLockPage(scan->indexRelation, kphf_predicate_page(hash), scan->xs_snapshot);
}
