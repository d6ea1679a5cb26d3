/*
 * The part of aminsert that both access methods share: the uniqueness check, and the order of
 * steps.
 *
 * A "candidate" is a row that the index finds for the new key.  A "rival" is a candidate that
 * really has that key, and is visible to a dirty snapshot.  Each candidate is fetched from the
 * table and compared, because equal hashes are not equal keys, and because VACUUM may have given
 * its TID to another row.
 *
 * The inserter holds a heavyweight lock on the key's hash from before the search until its own
 * entry is in.  It releases that lock before it waits for a transaction, as _bt_doinsert releases
 * its page, so the lock is never part of a deadlock.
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
	KphfPair pair; /* the entry for the overflow tree; see access_method.h */
	uint64 hash;   /* of the key, for locks; evenly spread also in kphf_monotone */
} KphfNewRow;

/* The state of one search for a rival */
typedef struct KphfRivalSearch
{
	const KphfNewRow *row;
	SnapshotData dirty;
	KphfFetcher *fetcher; /* NULL until the first candidate */
	bool found;
} KphfRivalSearch;

/* What an access method does for an insert */
typedef struct KphfInsertSteps
{
	/* Calls kphf_judge_candidate for each candidate, until search->found is set */
	void (*find_rival)(KphfRivalSearch *search);

	/* Inserts the row's pair into the overflow tree */
	void (*add_entry)(const KphfNewRow *row);

	/* Calls CheckForSerializableConflictIn for each lock that a reader of the key would hold */
	void (*check_conflicts)(const KphfNewRow *row);
} KphfInsertSteps;

/* Whether a key can conflict at all: a null equals nothing, unless the index says otherwise */
extern bool kphf_must_be_unique(Relation index, const bool *nulls);

/*
 * Sets search->found if the candidate is a rival.  Returns whether it is dead to all transactions,
 * so that its entry may be killed.
 */
extern bool kphf_judge_candidate(KphfRivalSearch *search, KphfRow candidate);

/*
 * Checks the row as aminsert's checkUnique demands, and adds its entry.  A rival raises a unique
 * violation.  Under UNIQUE_CHECK_PARTIAL it neither waits nor raises that error, but returns false
 * if there may be a rival.
 */
extern bool kphf_insert_row(const KphfNewRow *row, IndexUniqueCheck check);

#endif
