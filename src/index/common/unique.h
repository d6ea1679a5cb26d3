/*
 * Looks for a row that stands in the way of an insert into a unique index.
 *
 * Equal hashes are not equal keys, so each candidate is fetched and compared.
 * The inserter holds a lock on the hash from before it looks until its own entry
 * is in.  It lets go before it waits for a transaction, as a B-tree does with its
 * page, so that lock is never part of a deadlock.
 */
#ifndef KPHF_INDEX_COMMON_UNIQUE_H
#define KPHF_INDEX_COMMON_UNIQUE_H

#include "access/genam.h"

#include "index/heap/fetcher.h"

typedef struct KphfNewRow
{
	Relation heap;
	Relation index;
	ItemPointer tid;
	KphfKey key;
	uint64 hash;
} KphfNewRow;

/* Whether a key can conflict at all: a null equals nothing, unless the index says otherwise */
extern bool kphf_must_be_unique(Relation index, const bool *nulls);

/*
 * Returns with the hash locked.  Raises the error for a conflict, but under
 * UNIQUE_CHECK_PARTIAL waits for nobody, and returns false if there may be one.
 */
extern bool kphf_claim_key(const KphfNewRow *row, IndexUniqueCheck check);
extern void kphf_release_key(const KphfNewRow *row);

#endif
