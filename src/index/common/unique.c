/*
 * The check of an insert into a unique index; see unique.h.  It takes the same
 * decisions, in the same order, as _bt_check_unique.
 */
#include "postgres.h"

#include "access/tableam.h"
#include "miscadmin.h"
#include "storage/lmgr.h"
#include "storage/predicate.h"
#include "utils/snapmgr.h"

#include "index/hash/hasher.h"
#include "index/hash/cursor.h"
#include "index/common/unique.h"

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

/* A made-up TID in the index.  Two hashes that share one only take turns. */
static ItemPointerData
lock_tag(uint64 hash)
{
	return kphf_tid_of_row(hash >> 16 | 1);
}

void
kphf_release_key(const KphfNewRow *row)
{
	ItemPointerData tag = lock_tag(row->hash);

	UnlockTuple(row->index, &tag, ExclusiveLock);
}

static Rival
find_rival(const KphfNewRow *row)
{
	KphfFetcher *fetcher = NULL;
	Rival rival = {0};
	SnapshotData dirty;
	KphfCursor cursor;
	KphfRow candidate;

	InitDirtySnapshot(dirty);
	kphf_cursor_begin(&cursor, row->index);
	cursor.heap = row->heap;
	kphf_cursor_seek(&cursor, row->hash);
	while (!rival.found && kphf_cursor_next(&cursor, &candidate))
	{
		CHECK_FOR_INTERRUPTS();
		if (candidate == kphf_row_of_tid(row->tid))
			continue;
		if (fetcher == NULL)
			fetcher = kphf_fetcher_create(row->heap, row->index, &dirty, NULL);
		if (!kphf_fetch_row(fetcher, candidate))
		{
			if (fetcher->dead_to_all)
				kphf_cursor_report_dead(&cursor, fetcher->fetch);
		}
		else if (kphf_row_has_key(fetcher, row->key))
			rival = (Rival){true, TransactionIdIsValid(dirty.xmin) ? dirty.xmin : dirty.xmax,
							dirty.speculativeToken};
	}
	if (fetcher != NULL)
		kphf_fetcher_free(fetcher);
	kphf_cursor_end(&cursor);
	return rival;
}

/* CREATE INDEX CONCURRENTLY inserts rows that may have been deleted since its snapshot */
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

	/* Having read that the key was absent, a serializable transaction should be told to retry */
	CheckForSerializableConflictIn(row->index, NULL, kphf_predicate_page(row->hash));

	const char *const key = kphf_describe_key(row->index, row->key);

	ereport(ERROR, errcode(ERRCODE_UNIQUE_VIOLATION),
			errmsg("duplicate key value violates unique constraint \"%s\"", name),
			key != NULL ? errdetail("Key %s already exists.", key) : 0,
			errtableconstraint(row->heap, name));
}

bool
kphf_claim_key(const KphfNewRow *row, IndexUniqueCheck check)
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

		kphf_release_key(row);
		if (!TransactionIdIsValid(rival.transaction))
			report_violation(row);
		else if (rival.speculative_token != 0)
			SpeculativeInsertionWait(rival.transaction, rival.speculative_token);
		else
			XactLockTableWait(rival.transaction, row->index, row->tid, XLTW_InsertIndex);
	}
}
