/*
 * Gets a row's key from the table.  The index stores no keys, so whoever must know that two are
 * equal, and cannot leave that to the executor, comes here.
 *
 * A B-tree never runs an index's expressions on a stored row, and the row may be one that the user
 * is not allowed to see.  So a column is computed only when it is asked for.  A query, which has an
 * MVCC snapshot, asks only for those of its own conditions, and a table scan would compute the
 * same.  expression.h says how they are kept from showing a hidden row.
 */
#ifndef KPHF_INDEX_HEAP_FETCHER_H
#define KPHF_INDEX_HEAP_FETCHER_H

#include "access/genam.h"
#include "access/relscan.h"
#include "nodes/execnodes.h"

#include "index/heap/expression.h"
#include "index/storage/layout.h"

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
	Snapshot snapshot;
	IndexFetchTableData *fetch;
	bool borrows_fetch;
	TupleTableSlot *slot;
	MemoryContext context; /* what it lives in */
	MemoryContext scratch; /* emptied by the next fetch */

	/* Made when they are first needed */
	EState *estate;
	KphfExpression *expressions[INDEX_MAX_KEYS]; /* by column */
	KphfExpression *predicate;
	Bitmapset *inputs; /* of the expressions and the predicate, as pull_varattnos gives them */
	FmgrInfo *equalities;

	/* Of the last row */
	bool dead_to_all;
	bool ready_for_expressions;
	bool belongs; /* the predicate has been found true */
	bool known[INDEX_MAX_KEYS];
	Datum values[INDEX_MAX_KEYS];
	bool nulls[INDEX_MAX_KEYS];
} KphfFetcher;

/*
 * Borrowing a scan's own fetch, which may be NULL, saves the executor from pinning
 * each page again
 */
extern KphfFetcher *kphf_fetcher_create(Relation heap, Relation index, Snapshot snapshot,
										IndexFetchTableData *fetch);
extern void kphf_fetcher_free(KphfFetcher *fetcher);

/* Returns whether the snapshot sees a version of the row, which is then in the slot */
extern bool kphf_fetch_row(KphfFetcher *fetcher, KphfRow row);

/*
 * Sets one column of values and nulls from the slot.  Returns false if the row turns out to have no
 * key: it has vanished, or does not belong in a partial index.
 */
extern bool kphf_form_column(KphfFetcher *fetcher, int column);

/* The same for all columns */
extern bool kphf_form_key(KphfFetcher *fetcher);

/*
 * Whether the row in the slot belongs in the index.  It may not if VACUUM has freed a TID since it
 * was read.  An MVCC snapshot cannot see the row that took it; for others, the predicate is tested.
 */
extern bool kphf_row_belongs(KphfFetcher *fetcher);

/* Whether the row in the slot belongs in the index and has this key; forms no more than it must */
extern bool kphf_row_has_key(KphfFetcher *fetcher, KphfKey key);

/* By the operator classes; two nulls are equal.  May allocate. */
extern bool kphf_keys_equal(KphfFetcher *fetcher, KphfKey a, KphfKey b);

static inline bool
kphf_is_expression(Relation index, int column)
{
	return index->rd_index->indkey.values[column] == InvalidAttrNumber;
}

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
