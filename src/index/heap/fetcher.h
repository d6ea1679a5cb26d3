/*
 * Fetches a row from the table, computes its index key, and compares keys.
 *
 * kphf stores no keys, and an entry of either access method may outlive its row.  So code that must
 * be sure of a row's key, and cannot leave that to the executor's recheck, uses a fetcher.
 *
 * A B-tree never runs an index's expressions on a stored row, and the row may be one that the user
 * is not allowed to see.  So a column is computed only when it is asked for.  A query, which has an
 * MVCC snapshot, asks only for the columns of its own conditions, and a table scan would compute
 * the same.  expression.h says how an expression is kept from revealing a hidden row.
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
	MemoryContext context; /* holds the fetcher itself */
	MemoryContext scratch; /* emptied by the next fetch */

	/* Made when they are first needed */
	EState *estate;
	KphfExpression *expressions[INDEX_MAX_KEYS]; /* by column */
	KphfExpression *predicate;
	Bitmapset *inputs;	  /* of the expressions and the predicate, as pull_varattnos gives them */
	FmgrInfo *equalities; /* by column */

	/* About the row that was fetched last */
	bool dead_to_all;			/* all_dead, from table_index_fetch_tuple */
	bool ready_for_expressions; /* its toasted inputs cannot vanish; see vanishing.h */
	bool belongs;				/* the predicate has been found true */
	bool known[INDEX_MAX_KEYS]; /* which of the values and nulls are set */
	Datum values[INDEX_MAX_KEYS];
	bool nulls[INDEX_MAX_KEYS];
} KphfFetcher;

/*
 * fetch is an index scan's xs_heapfetch, or NULL.  Sharing it saves the executor from pinning each
 * table page again.
 */
extern KphfFetcher *kphf_fetcher_create(Relation heap, Relation index, Snapshot snapshot,
										IndexFetchTableData *fetch);
extern void kphf_fetcher_free(KphfFetcher *fetcher);

/* Returns whether the snapshot sees a version of the row, which is then in the slot */
extern bool kphf_fetch_row(KphfFetcher *fetcher, KphfRow row);

/*
 * Sets one column of values and nulls from the slot.  Returns false if the row turns out to have no
 * key: its toasted values are gone (see vanishing.h), or it does not belong in a partial index.
 */
extern bool kphf_form_column(KphfFetcher *fetcher, int column);

/* The same for all columns */
extern bool kphf_form_key(KphfFetcher *fetcher);

/*
 * Whether the row in the slot satisfies the index's predicate.  The entry's own row did, but VACUUM
 * may have freed its TID since the entry was read, and another row may have taken it.  An MVCC
 * snapshot cannot see that new row, so the predicate is computed only under other snapshots.
 */
extern bool kphf_row_belongs(KphfFetcher *fetcher);

/*
 * Whether the row in the slot belongs in the index and has this key.  Plain columns are compared
 * first, so that no expression runs on a row that they rule out.
 */
extern bool kphf_row_has_key(KphfFetcher *fetcher, KphfKey key);

/* Compares with the operator classes' =, except that two nulls are equal.  May allocate. */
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
