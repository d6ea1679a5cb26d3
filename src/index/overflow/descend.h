/*
 * Finds and locks a node of the overflow tree, starting from the root.
 *
 * A descent keeps the parent locked until it has locked the child.  Every split or merge locks the
 * parent exclusively, and is one WAL record.  So no backend ever follows a stale link, on the
 * primary or on a standby, and a freed page can be reused at once.
 */
#ifndef KPHF_INDEX_OVERFLOW_DESCEND_H
#define KPHF_INDEX_OVERFLOW_DESCEND_H

#include "index/overflow/overflow.h"
#include "index/overflow/tree_page.h"

/* Greater than every key, whose second half has at most 49 bits: a TID and KPHF_NULL_ROW */
#define KPHF_NO_LIMIT ((KphfPair){PG_UINT64_MAX, PG_UINT64_MAX})

/* A locked node, and its key space: from low up to, but not including, high */
typedef struct KphfPlace
{
	Buffer buffer; /* invalid if the tree has no such level */
	KphfPair low;
	KphfPair high;
} KphfPlace;

/*
 * Locks the node whose key space holds key, on the given level; leaves are on level 0.  The
 * result's high is greater than key even in a damaged tree, so a walk from node to node always
 * ends.
 */
extern KphfPlace kphf_descend(Relation index, KphfPair key, uint32 level, int mode,
							  BufferAccessStrategy strategy);

/* The position, in an inner node, of the child whose key space holds key */
extern uint32 kphf_child_for(Page page, KphfPair key);

/* Locks and checks the child at a position.  The parent is locked, and stays so. */
extern Buffer kphf_lock_child(Relation index, Buffer parent, uint32 child, int mode,
							  BufferAccessStrategy strategy);

/* Advances the range to the first key after the place's key space */
extern void kphf_advance_range(KphfRange *range, const KphfPlace *place);

#endif
