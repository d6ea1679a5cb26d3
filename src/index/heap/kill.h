/*
 * Drops the entries of dead rows without waiting for VACUUM.
 *
 * Only once the row's line pointer is dead.  A standby may have a snapshot that
 * still sees a row that is dead here, and generic WAL cannot cancel it.  The
 * record that pruned the row can, and comes earlier.  A row whose insert was rolled
 * back need not wait: no snapshot sees it, or any later version in its chain.
 */
#ifndef KPHF_INDEX_HEAP_KILL_H
#define KPHF_INDEX_HEAP_KILL_H

#include "core/hash.h"
#include "index/storage/layout.h"

/* Each takes entries that seem dead, and checks them */
extern void kphf_kill_built(Relation heap, Relation index, KphfEntry *entries, uint32 count);

/* The entries are in the order of their rows, and lie in one leaf from the key first on */
extern void kphf_kill_overflow(Relation heap, Relation index, KphfPair first,
							   const KphfEntry *entries, uint32 count);

/*
 * Inserts into the overflow tree.  Before it splits a leaf, it looks for dead versions among the
 * key's first rows there, as a B-tree's bottom-up deletion does.
 */
extern void kphf_add_to_overflow(Relation heap, Relation index, KphfPair pair);

#endif
