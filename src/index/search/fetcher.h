/*
 * Gets a row's key from the table.  The index stores no keys, so whoever must
 * know that two are equal, and cannot leave that to the executor, comes here.
 */
#ifndef KPHF_INDEX_SEARCH_FETCHER_H
#define KPHF_INDEX_SEARCH_FETCHER_H

#include "access/genam.h"
#include "access/relscan.h"
#include "nodes/execnodes.h"

#include "index/layout/layout.h"

/* The columns of one key */
typedef struct KphfKey
{
	const Datum *values;
	const bool *nulls;
} KphfKey;

typedef struct KphfFetcher
{
	Relation heap;
	Relation index;
	IndexFetchTableData *fetch;
	bool borrows_fetch;
	TupleTableSlot *slot;
	MemoryContext context; /* what it lives in */
	MemoryContext scratch; /* emptied by the next fetch */

	/* Made when they are first needed */
	IndexInfo *info;
	EState *estate;
	ExprState *predicate;
	FmgrInfo *equalities;

	/* Of the last row */
	bool dead_to_all;
	Datum values[INDEX_MAX_KEYS];
	bool nulls[INDEX_MAX_KEYS];
} KphfFetcher;

/*
 * Borrowing a scan's own fetch, which may be NULL, saves the executor from pinning
 * each page again
 */
extern KphfFetcher *kphf_fetcher_create(Relation heap, Relation index, IndexFetchTableData *fetch);
extern void kphf_fetcher_free(KphfFetcher *fetcher);

/* Returns whether the snapshot sees a version of the row, which is then in the slot */
extern bool kphf_fetch_row(KphfFetcher *fetcher, KphfRow row, Snapshot snapshot);

/*
 * Sets values and nulls from the slot, or returns false if the row does not belong
 * in a partial index.  That can be if VACUUM has freed a TID since it was read.  An
 * MVCC snapshot cannot see the row that took it; for others, the predicate is tested.
 */
extern bool kphf_form_key(KphfFetcher *fetcher, Snapshot snapshot);

/*
 * Whether the row in the slot is unsafe to compare.  A speculative insert that gives
 * up takes its toasted values with it at once.
 */
extern bool kphf_key_may_vanish(KphfFetcher *fetcher, const SnapshotData *snapshot);

/* By the operator classes; two nulls are equal.  May allocate. */
extern bool kphf_keys_equal(KphfFetcher *fetcher, KphfKey a, KphfKey b);

/* As in "(a, b)=(1, 2)", or NULL if the user may not read it */
static inline const char *
kphf_describe_key(Relation index, KphfKey key)
{
	return BuildIndexValueDescription(index, unconstify(Datum *, key.values),
									  unconstify(bool *, key.nulls));
}

static inline KphfKey
kphf_fetched_key(const KphfFetcher *fetcher)
{
	return (KphfKey){fetcher->values, fetcher->nulls};
}

#endif
