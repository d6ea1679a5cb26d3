/*
 * A "walk" reads the entries of a stretch of a kphf_monotone index, a batch at a time and from
 * either end.  points.h defines points, stretches and built entries.
 *
 * A batch is a copy, merged from at most one segment of built entries and one overflow leaf.  A
 * walk holds no lock between calls, so VACUUM may free a TID in the batch, and a new row may take
 * it.  That is harmless if the row is fetched under an MVCC snapshot, which cannot see the new row.
 *
 * But IndexOnlyNext fetches nothing from an all-visible page, and VACUUM may have removed the row
 * and then set its page all-visible.  nbtree prevents that by keeping its page pinned, which makes
 * VACUUM wait.  A walk instead reads the visibility map while the entry is still locked, so that
 * VACUUM cannot have removed it, and records the answer in KPHF_ALL_VISIBLE.  The scan fetches
 * every other row itself before it returns it.
 */
#ifndef KPHF_INDEX_MONOTONE_WALK_H
#define KPHF_INDEX_MONOTONE_WALK_H

#include "access/relscan.h"

#include "index/monotone/marks.h"

/* Set in an entry's row if its table page was all-visible while the entry was live */
#define KPHF_ALL_VISIBLE (UINT64CONST(1) << 63)

/* More rows in a batch save on searches, and take more of the processor's cache */
#define KPHF_MOST_BATCH_ROWS 512

typedef struct KphfWalkEntry
{
	KphfPoint point;
	KphfRow row;
} KphfWalkEntry;

typedef struct KphfWalk
{
	KphfRowReader reader; /* its batch has the entries that are to be killed */
	KphfLiveBits live;
	Relation heap;			/* needed only to kill entries or read the visibility map */
	bool locks_predicates;	/* for the reader's snapshot */
	bool reads_visibility;	/* and so sets KPHF_ALL_VISIBLE */
	Buffer visibility_map;	/* stays pinned, if this is valid */
	KphfPair first_to_kill; /* the least overflow key among those to be killed */

	/* The batch, in ascending order */
	KphfWalkEntry *entries;
	uint32 count;
	uint32 capacity;
	bool nulls;

	/* For kphf_walk_next: the stretch after the batch, and the entries returned from the batch */
	KphfStretch rest;
	bool has_rest;
	uint32 taken;
} KphfWalk;

/* Lives in the current memory context */
extern void kphf_walk_begin(KphfWalk *walk, Relation index);
extern void kphf_walk_end(KphfWalk *walk);

/* Kills the entries that were reported dead (see heap/kill.h), and empties the batch */
extern void kphf_walk_leave_batch(KphfWalk *walk);

/*
 * Replaces the batch by about the wanted number of entries: the lowest of the stretch, or if
 * backward the highest.  Then moves the stretch's other bound inward, so that the batch has every
 * live entry within it.  The batch may be empty even though the rest of the original stretch is
 * not.
 */
extern void kphf_walk_read(KphfWalk *walk, KphfStretch *stretch, bool backward, uint32 wanted);

/*
 * Reports that the fetch has just found an entry's row dead to all transactions.  The entry is
 * killed when the walk leaves the batch.
 */
extern void kphf_walk_report_dead(KphfWalk *walk, const KphfWalkEntry *entry,
								  const IndexFetchTableData *fetch);

/* Returns a stretch's entries one by one, forward only: seek, then call next until it is NULL */
extern void kphf_walk_seek(KphfWalk *walk, KphfStretch stretch);
extern const KphfWalkEntry *kphf_walk_next(KphfWalk *walk);

#endif
