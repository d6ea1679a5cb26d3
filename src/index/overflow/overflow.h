/*
 * The overflow tree: a B+-tree of the rows added since the build, ordered by
 * (hash, row).  docs/internals.md explains its locking.
 */
#ifndef KPHF_INDEX_OVERFLOW_OVERFLOW_H
#define KPHF_INDEX_OVERFLOW_OVERFLOW_H

#include "access/genam.h"

#include "index/storage/reader.h"

/*
 * The keys that a scan has yet to read, of one hash or of all.  It holds no page,
 * so pages may change freely.
 */
typedef struct KphfRange
{
	KphfPair next;
	uint64 last_hash;
	bool done;
} KphfRange;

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

extern void kphf_overflow_init_root(Page page);

/* Fails, and changes nothing, if the key's leaf is full */
extern bool kphf_overflow_try_insert(Relation index, KphfPair key);
extern void kphf_overflow_insert(Relation index, KphfPair key);

/* Reads the range's rows from one leaf, in the order of their keys, and advances the range */
extern void kphf_overflow_read(KphfRowReader *reader, KphfRange *range);

/* Likewise removes the dead ones.  The callback runs while the leaf is locked. */
extern void kphf_overflow_vacuum(const KphfVacuum *vacuum, KphfRange *range);

extern uint64 kphf_overflow_count(Relation index, BufferAccessStrategy strategy);

/* Samples the blocks from first to just before end, and the root; exact if they are few */
extern uint64 kphf_overflow_estimate(Relation index, BlockNumber first, BlockNumber end);
extern void kphf_overflow_check(Relation index);

#endif
