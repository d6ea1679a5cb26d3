/*
 * The candidates for one hash, or for any: rows that may have the key.  Those of
 * the build come first, then those in overflow, and for one hash each in table
 * order.  Rows that a snapshot sees come in the same order every time.
 */
#ifndef KPHF_INDEX_HASH_CURSOR_H
#define KPHF_INDEX_HASH_CURSOR_H

#include "access/relscan.h"

#include "index/hash/probe.h"
#include "index/overflow/overflow.h"

/* Where the rows in the batch come from */
typedef enum KphfStage
{
	KPHF_STAGE_BUILT,
	KPHF_STAGE_OVERFLOW,
	KPHF_STAGE_SWEEP,
	KPHF_STAGE_SWEEP_OVERFLOW,
	KPHF_STAGE_TABLE
} KphfStage;

/* Where the next batch starts.  It holds no pointer, so it is good in any process. */
typedef struct KphfPosition
{
	KphfStage stage;
	uint64 hash;
	uint64 list;
	KphfCertainty certainty; /* of the rows of the build */
	KphfRange overflow;
	KphfSweep sweep;
	BlockNumber next_block;
} KphfPosition;

#define KPHF_END_POSITION ((KphfPosition){.list = KPHF_NO_LIST, .overflow.done = true})

typedef struct KphfCursor
{
	Relation heap; /* NULL if no row will be reported dead, and the table not read */
	KphfRowReader reader;
	uint32 taken; /* of the batch */
	uint32 dead;  /* among those; they are moved to its front */
	KphfPosition at;
} KphfCursor;

/* Lives in the current memory context, and starts with no rows */
extern void kphf_cursor_begin(KphfCursor *cursor, Relation index);
extern void kphf_cursor_end(KphfCursor *cursor);

/* Leaves it with no rows and no pin */
extern void kphf_cursor_close(KphfCursor *cursor);

extern void kphf_cursor_seek(KphfCursor *cursor, uint64 hash);

/* The same, after another reader has made the probe */
extern void kphf_cursor_resume(KphfCursor *cursor, uint64 hash, KphfProbe probe,
							   const KphfEntry *entries, uint32 count);

/* Drops the batch, and goes on from where another cursor was */
extern void kphf_cursor_move(KphfCursor *cursor, const KphfPosition *position);

/* Leaves out the rows of the build that are still to come */
extern void kphf_cursor_skip_built(KphfCursor *cursor);

/* Every row of the index */
extern void kphf_cursor_sweep(KphfCursor *cursor);

/* Every line pointer of the table */
extern void kphf_cursor_sweep_table(KphfCursor *cursor);

/* Returns false if there are no more rows; otherwise the batch has some that are not taken */
extern bool kphf_cursor_refill(KphfCursor *cursor);

static inline bool
kphf_cursor_next(KphfCursor *cursor, KphfRow *row)
{
	if (cursor->taken == cursor->reader.batch.count && !kphf_cursor_refill(cursor))
		return false;
	*row = cursor->reader.batch.entries[cursor->taken++].row;
	return true;
}

/* Says that the fetch has just found the last row dead to all, so that its entry may go */
extern void kphf_cursor_report_dead(KphfCursor *cursor, const IndexFetchTableData *fetch);

/* Comes before every probe of a scan */
extern void kphf_announce_probe(IndexScanDesc scan, uint64 hash);

#endif
