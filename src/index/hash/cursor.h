/*
 * A cursor reads candidates, rows that may have a key, one batch at a time.  It reads those of one
 * hash, or sweeps the whole index or table.
 *
 * The rows of the build come first, and then those of the overflow tree.  For one hash, each of the
 * two parts is in table order.  The rows that a snapshot sees come in the same order every time,
 * which a backward scan relies on.
 */
#ifndef KPHF_INDEX_HASH_CURSOR_H
#define KPHF_INDEX_HASH_CURSOR_H

#include "access/relscan.h"

#include "index/hash/probe.h"
#include "index/overflow/overflow.h"

/* Where the rows in the batch come from */
typedef enum KphfStage
{
	KPHF_STAGE_BUILT,		   /* one hash: its bin page and posting list */
	KPHF_STAGE_OVERFLOW,	   /* then its rows in the overflow tree */
	KPHF_STAGE_SWEEP,		   /* all bin and posting pages */
	KPHF_STAGE_SWEEP_OVERFLOW, /* then the whole overflow tree */
	KPHF_STAGE_TABLE		   /* all line pointers of the table */
} KphfStage;

/* Where the next batch starts.  It holds no pointer, so it is good in any process. */
typedef struct KphfPosition
{
	KphfStage stage;
	uint64 hash;
	uint64 list;			 /* the rest of the posting list, or KPHF_NO_LIST */
	KphfCertainty certainty; /* of the rows of the build */
	KphfRange overflow;
	KphfSweep sweep;
	BlockNumber next_block; /* of the table */
} KphfPosition;

/* A position with no rows after it */
#define KPHF_END_POSITION ((KphfPosition){.list = KPHF_NO_LIST, .overflow.done = true})

typedef struct KphfCursor
{
	Relation heap; /* NULL if no row will be reported dead, and the table not read */
	KphfRowReader reader;
	uint32 taken; /* entries of the batch that the user has had */
	uint32 dead;  /* those reported dead, which are copied to the batch's front */
	KphfPosition at;
} KphfCursor;

/* Lives in the current memory context, and starts with no rows */
extern void kphf_cursor_begin(KphfCursor *cursor, Relation index);
extern void kphf_cursor_end(KphfCursor *cursor);

/* Leaves it with no rows and no pin */
extern void kphf_cursor_close(KphfCursor *cursor);

/* Probes the hash, and starts on its candidates */
extern void kphf_cursor_seek(KphfCursor *cursor, uint64 hash);

/* The same, after another reader has made the probe */
extern void kphf_cursor_resume(KphfCursor *cursor, uint64 hash, KphfProbe probe,
							   const KphfEntry *entries, uint32 count);

/* Drops the batch, and goes on from where another cursor was */
extern void kphf_cursor_move(KphfCursor *cursor, const KphfPosition *position);

/* Leaves out the rows of the build that are still to come */
extern void kphf_cursor_skip_built(KphfCursor *cursor);

/* Starts on every row of the index */
extern void kphf_cursor_sweep(KphfCursor *cursor);

/* Starts on every line pointer of the table */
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

/*
 * Reports that the fetch has just found the last row taken dead to all transactions.  Its entry is
 * killed (see heap/kill.h) when the cursor leaves the batch.
 */
extern void kphf_cursor_report_dead(KphfCursor *cursor, const IndexFetchTableData *fetch);

/* Counts a probe in the statistics and takes its predicate lock.  Call it before probing. */
extern void kphf_announce_probe(IndexScanDesc scan, uint64 hash);

#endif
