/*
 * Kills the index entries of dead rows without waiting for VACUUM, as _bt_killitems does.
 *
 * An entry is killed only once its row's line pointer is dead.  A row that is dead to everyone here
 * may still be visible to a snapshot on a standby, and a generic WAL record cannot raise the
 * recovery conflict that would cancel it.  The record that prunes the row does, and is replayed
 * first.
 *
 * The exception is a row whose insert was rolled back.  No snapshot anywhere sees it, or any later
 * version in its HOT chain.
 */
#ifndef KPHF_INDEX_HEAP_KILL_H
#define KPHF_INDEX_HEAP_KILL_H

#include "core/hash.h"
#include "index/storage/layout.h"

/*
 * Both functions take entries whose rows seem dead, and check the line pointers themselves.  This
 * one is for rows that the build wrote, and overwrites the array.
 */
extern void kphf_kill_built(Relation heap, Relation index, KphfEntry *entries, uint32 count);

/* For entries in one overflow leaf, sorted by row.  first is the least of their tree keys. */
extern void kphf_kill_overflow(Relation heap, Relation index, KphfPair first,
							   const KphfEntry *entries, uint32 count);

/*
 * Inserts into the overflow tree.  If the leaf is full, this first kills dead versions among the
 * rows with the same key, to avoid a split, much as _bt_bottomupdel_pass does.
 */
extern void kphf_add_to_overflow(Relation heap, Relation index, KphfPair pair);

#endif
