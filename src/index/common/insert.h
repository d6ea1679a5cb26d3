/*
 * Adds a row to an index, after looking for one that stands in its way if the index is unique.
 *
 * Each candidate is fetched and compared, since equal hashes are not equal keys, and since VACUUM
 * may give a candidate's address to another row.  The inserter holds a lock on the key's hash from
 * before it looks until its own entry is in.  It lets go before it waits for a transaction, as a
 * B-tree does with its page, so that lock is never part of a deadlock.
 */
#ifndef KPHF_INDEX_COMMON_INSERT_H
#define KPHF_INDEX_COMMON_INSERT_H

#include "access/genam.h"

#include "index/common/access_method.h"
#include "index/heap/fetcher.h"

typedef struct KphfNewRow
{
	const struct KphfInsertSteps *steps;
	Relation heap;
	Relation index;
	ItemPointer tid;
	KphfKey key;
	KphfPair pair; /* as the overflow tree will hold it */
	uint64 hash;   /* of the key, evenly spread */
} KphfNewRow;

/* The search for a rival: a row with the same key */
typedef struct KphfRivalSearch
{
	const KphfNewRow *row;
	SnapshotData dirty;
	KphfFetcher *fetcher; /* once there has been a candidate */
	bool found;
} KphfRivalSearch;

/* What an access method does for an insert */
typedef struct KphfInsertSteps
{
	/* Gives kphf_judge_candidate every row that may have the key, until one is found */
	void (*find_rival)(KphfRivalSearch *search);
	void (*add_entry)(const KphfNewRow *row);

	/* Calls CheckForSerializableConflictIn for each lock that a reader of the key would hold */
	void (*check_conflicts)(const KphfNewRow *row);
} KphfInsertSteps;

/* Whether a key can conflict at all: a null equals nothing, unless the index says otherwise */
extern bool kphf_must_be_unique(Relation index, const bool *nulls);

/* Sets found if the row is a rival.  Returns whether it is dead to all transactions. */
extern bool kphf_judge_candidate(KphfRivalSearch *search, KphfRow candidate);

/*
 * Raises the error for a conflict.  Under UNIQUE_CHECK_PARTIAL it waits for nobody instead, and
 * returns false if there may be one.
 */
extern bool kphf_insert_row(const KphfNewRow *row, IndexUniqueCheck check);

#endif
