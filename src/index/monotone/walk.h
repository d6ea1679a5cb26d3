/*
 * Reads the entries of a stretch, a batch at a time and from either end.
 *
 * A batch is copied from one segment and one overflow leaf at most, and a walk holds no lock
 * between calls.  VACUUM may therefore free a TID that it has copied, and a new row may take it. An
 * MVCC snapshot cannot see that row.  But an index-only scan need not look: VACUUM may have set the
 * page all-visible. So a walk for such a scan reads the visibility map while the entry is still
 * locked, and cannot die.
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
	Relation heap;			/* NULL if nothing is reported dead, and the map not read */
	bool locks_predicates;	/* for the reader's snapshot */
	bool reads_visibility;	/* and so sets KPHF_ALL_VISIBLE */
	Buffer visibility_map;	/* stays pinned, if this is valid */
	KphfPair first_to_kill; /* in the overflow tree */

	/* The batch, in ascending order */
	KphfWalkEntry *entries;
	uint32 count;
	uint32 capacity;
	bool nulls;

	/* For kphf_walk_next */
	KphfStretch rest;
	bool has_rest;
	uint32 taken;
} KphfWalk;

/* Lives in the current memory context */
extern void kphf_walk_begin(KphfWalk *walk, Relation index);
extern void kphf_walk_end(KphfWalk *walk);

/* Kills what was reported dead, and empties the batch */
extern void kphf_walk_leave_batch(KphfWalk *walk);

/*
 * Reads about the given number of entries at one end of the stretch, and narrows the stretch to the
 * part that the batch holds in full.  That may have no entries.
 */
extern void kphf_walk_read(KphfWalk *walk, KphfStretch *stretch, bool backward, uint32 wanted);

/* Says that the fetch has just found an entry of the batch dead to all, so that it may go */
extern void kphf_walk_report_dead(KphfWalk *walk, const KphfWalkEntry *entry,
								  const IndexFetchTableData *fetch);

/* A simpler way for those who only go forward.  The second returns NULL at the end. */
extern void kphf_walk_seek(KphfWalk *walk, KphfStretch stretch);
extern const KphfWalkEntry *kphf_walk_next(KphfWalk *walk);

#endif
