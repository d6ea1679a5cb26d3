/*
 * Checks uniqueness and adds a row; insert.h defines "rival" and "candidate".  The check takes the
 * same decisions, in the same order, as _bt_check_unique.
 */
#include "postgres.h"

#include "access/tableam.h"
#include "miscadmin.h"
#include "storage/lmgr.h"
#include "utils/snapmgr.h"

#include "index/common/insert.h"

/* A row with the same key, and whoever is still inserting or deleting it */
typedef struct Rival
{
	bool found;
	TransactionId transaction;
	uint32 speculative_token;
} Rival;

bool
kphf_must_be_unique(Relation index, const bool *nulls)
{
	return kphf_keeps_null_keys(index) ||
		   memchr(nulls, true, IndexRelationGetNumberOfKeyAttributes(index)) == NULL;
}

/*
 * The lock on a hash is a tuple lock on a made-up TID in the index.  If two hashes give the same
 * TID, their inserts only wait for each other briefly.
 */
static ItemPointerData
lock_tag(uint64 hash)
{
	return kphf_tid_of_row(hash >> 16 | 1);
}

static void
release_key(const KphfNewRow *row)
{
	ItemPointerData tag = lock_tag(row->hash);

	UnlockTuple(row->index, &tag, ExclusiveLock);
}

bool
kphf_judge_candidate(KphfRivalSearch *search, KphfRow candidate)
{
	const KphfNewRow *const row = search->row;

	CHECK_FOR_INTERRUPTS();
	if (candidate == kphf_row_of_tid(row->tid))
		return false;
	if (search->fetcher == NULL)
		search->fetcher = kphf_fetcher_create(row->heap, row->index, &search->dirty, NULL);
	if (!kphf_fetch_row(search->fetcher, candidate))
		return search->fetcher->dead_to_all;
	search->found = kphf_row_has_key(search->fetcher, row->key);
	return false;
}

static Rival
find_rival(const KphfNewRow *row)
{
	KphfRivalSearch search = {.row = row};
	const SnapshotData *const dirty = &search.dirty;

	InitDirtySnapshot(search.dirty);
	row->steps->find_rival(&search);
	if (search.fetcher != NULL)
		kphf_fetcher_free(search.fetcher);
	return (Rival){search.found, TransactionIdIsValid(dirty->xmin) ? dirty->xmin : dirty->xmax,
				   dirty->speculativeToken};
}

/*
 * Whether the new row itself is still live.  CREATE INDEX CONCURRENTLY inserts rows that may have
 * been deleted since its snapshot, and those violate nothing.
 */
static bool
is_live(const KphfNewRow *row)
{
	ItemPointerData tid = *row->tid;

	return table_index_fetch_tuple_check(row->heap, &tid, SnapshotSelf, NULL);
}

static void
report_violation(const KphfNewRow *row)
{
	const char *const name = RelationGetRelationName(row->index);

	/*
	 * A serializable transaction that has read the key as absent should get a serialization
	 * failure, which it can retry, and not a unique violation.
	 */
	row->steps->check_conflicts(row);

	const char *const key = kphf_describe_key(row->index, row->key);

	ereport(ERROR, errcode(ERRCODE_UNIQUE_VIOLATION),
			errmsg("duplicate key value violates unique constraint \"%s\"", name),
			key != NULL ? errdetail("Key %s already exists.", key) : 0,
			errtableconstraint(row->heap, name));
}

/*
 * Locks the key's hash and searches for a rival, waiting for any whose transaction is in progress.
 * Returns with the hash locked, and false only for a rival under UNIQUE_CHECK_PARTIAL.
 */
static bool
claim_key(const KphfNewRow *row, IndexUniqueCheck check)
{
	ItemPointerData tag = lock_tag(row->hash);

	for (;;)
	{
		LockTuple(row->index, &tag, ExclusiveLock);

		const Rival rival = find_rival(row);

		if (!rival.found || check == UNIQUE_CHECK_PARTIAL)
			return !rival.found;
		if (!TransactionIdIsValid(rival.transaction) && !is_live(row))
			return true;

		release_key(row);
		if (!TransactionIdIsValid(rival.transaction))
			report_violation(row);
		else if (rival.speculative_token != 0)
			SpeculativeInsertionWait(rival.transaction, rival.speculative_token);
		else
			XactLockTableWait(rival.transaction, row->index, row->tid, XLTW_InsertIndex);
	}
}

bool
kphf_insert_row(const KphfNewRow *row, IndexUniqueCheck check)
{
	const bool checked =
		check != UNIQUE_CHECK_NO && kphf_must_be_unique(row->index, row->key.nulls);
	const bool unique = !checked || claim_key(row, check);

	if (check != UNIQUE_CHECK_EXISTING)
	{
		row->steps->add_entry(row);

		/*
		 * This must follow the insert.  A reader takes its predicate lock before it searches, so
		 * either it finds the new entry, or this finds its lock.
		 */
		row->steps->check_conflicts(row);
	}
	if (checked)
		release_key(row);
	return unique;
}
