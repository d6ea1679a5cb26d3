/*
 * The way down the overflow tree.
 *
 * A parent stays locked until its child is, and every change of shape locks the
 * parent and is one WAL record.  So nobody ever follows a stale link, on the
 * primary or on a standby, and a freed page can be reused at once.
 */
#ifndef KPHF_INDEX_OVERFLOW_DESCEND_H
#define KPHF_INDEX_OVERFLOW_DESCEND_H

#include "index/overflow/overflow.h"
#include "index/overflow/tree_page.h"

/* Above every key, since a row has 49 bits at most */
#define KPHF_NO_LIMIT ((KphfPair){PG_UINT64_MAX, PG_UINT64_MAX})

/* A locked node, and the keys from low to just below high that it is for */
typedef struct KphfPlace
{
	Buffer buffer; /* invalid if the tree has no such level */
	KphfPair low;
	KphfPair high;
} KphfPlace;

/* Locks the node for key on a level.  high is above key, even in a damaged tree. */
extern KphfPlace kphf_descend(Relation index, KphfPair key, uint32 level, int mode,
							  BufferAccessStrategy strategy);

/* Which child of an inner node is for key */
extern uint32 kphf_child_for(Page page, KphfPair key);

extern Buffer kphf_lock_child(Relation index, Buffer parent, uint32 child, int mode,
							  BufferAccessStrategy strategy);

/* Moves a range past the place */
extern void kphf_advance_range(KphfRange *range, const KphfPlace *place);

#endif
