/*
 * The overflow tree: a B+-tree of the rows that were inserted since the build.
 *
 * A key of the tree is a pair (see common/access_method.h): a hash, or in kphf_monotone the
 * column's number, and then the row's TID.  So all keys are distinct.  This directory says "hash"
 * for both.
 *
 * tree_page.h has the format of a node, and descend.h the rules of locking.
 */
#ifndef KPHF_INDEX_OVERFLOW_OVERFLOW_H
#define KPHF_INDEX_OVERFLOW_OVERFLOW_H

#include "access/genam.h"

#include "index/storage/reader.h"

/*
 * The keys that a scan has yet to read: from next through the last key of last_hash.  A range names
 * no page, so the tree may be split and merged between two reads.
 */
typedef struct KphfRange
{
	KphfPair next;
	uint64 last_hash;
	bool done;
} KphfRange;

/* The arguments of ambulkdelete.  heap/kill.c also fills them in, with a callback of its own. */
typedef struct KphfVacuum
{
	Relation index;
	BufferAccessStrategy strategy;
	IndexBulkDeleteCallback callback;
	void *state;
	IndexBulkDeleteResult *stats;
} KphfVacuum;

static inline KphfRange
kphf_range_of_hash(uint64 hash)
{
	return (KphfRange){{hash, 0}, hash, false};
}

static inline KphfRange
kphf_whole_range(void)
{
	return (KphfRange){{0, 0}, PG_UINT64_MAX, false};
}

/* Counts a row as removed or as kept, and returns whether it is dead */
static inline bool
kphf_vacuum_row(const KphfVacuum *vacuum, KphfRow row)
{
	ItemPointerData tid = kphf_tid_of_row(row);
	const bool dead = vacuum->callback(&tid, vacuum->state);

	vacuum->stats->tuples_removed += dead;
	vacuum->stats->num_index_tuples += !dead;
	return dead;
}

/* Makes the page an empty tree */
extern void kphf_overflow_init_root(Page page);

/* Returns false, and changes nothing, if the key's leaf is full.  A key is never added twice. */
extern bool kphf_overflow_try_insert(Relation index, KphfPair key);

/* The same, but splits nodes until there is room */
extern void kphf_overflow_insert(Relation index, KphfPair key);

/*
 * Adds the range's rows in its first leaf to the reader's batch, in the order of their keys, and
 * advances the range past that leaf.
 */
extern void kphf_overflow_read(KphfRowReader *reader, KphfRange *range);

/*
 * Removes the dead rows of the range's first leaf, and advances the range.  The callback is asked
 * about every key from range->next to the end of the leaf, while the leaf is locked exclusively.
 */
extern void kphf_overflow_vacuum(const KphfVacuum *vacuum, KphfRange *range);

/* Reads every leaf */
extern uint64 kphf_overflow_count(Relation index, BufferAccessStrategy strategy);

/*
 * Estimates that count from the root and a sample of the blocks from first to just before end,
 * which are all that were added since the build.  It is exact if they are few.
 */
extern uint64 kphf_overflow_estimate(Relation index, BlockNumber first, BlockNumber end);

/* Raises an error if the tree or the free list is damaged */
extern void kphf_overflow_check(Relation index);

#endif
