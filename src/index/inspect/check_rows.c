/*
 * Looks up every row that a new snapshot sees.
 *
 * The rows are sorted as a build sorts them.  The pages are then read mostly in
 * order, and the rows of one hash are matched against its posting list and its
 * overflow in a single pass, however many there are.
 */
#include "postgres.h"

#include "access/tableam.h"
#include "access/xact.h"
#include "catalog/index.h"
#include "miscadmin.h"
#include "utils/snapmgr.h"

#include "index/build/duplicates.h"
#include "index/sort/spool.h"
#include "index/hash/hasher.h"
#include "index/inspect/check_rows.h"
#include "index/overflow/overflow.h"

/* Ascending rows of one hash */
typedef struct Rows
{
	uint32 at;
	KphfRowReader reader;
} Rows;

typedef struct Checker
{
	Relation heap;
	Relation index;
	Snapshot snapshot;
	KphfHasher hasher;
	KphfSpool spool;
	KphfDuplicateFinder *duplicates; /* NULL unless the index is unique */

	/* The lookup of the current hash */
	bool started;
	uint64 hash;
	uint64 list;
	KphfRange range;
	Rows built;
	Rows overflow;
} Checker;

static void
add_row(Relation index, ItemPointer tid, Datum *values, bool *nulls, bool alive, void *state)
{
	Checker *const checker = state;
	uint64 hash;

	if (kphf_hash_row(&checker->hasher, values, nulls, &hash))
		kphf_spool_add(&checker->spool, (KphfPair){hash, kphf_row_of_tid(tid)});
}

/* Skips the rows below row, and returns whether any are left; if not, empties the batch */
static bool
seek(Rows *rows, KphfRow row)
{
	KphfBatch *const batch = &rows->reader.batch;

	while (rows->at < batch->count && batch->entries[rows->at].row < row)
		rows->at++;
	if (rows->at < batch->count)
		return true;
	CHECK_FOR_INTERRUPTS();
	rows->at = batch->count = 0;
	return false;
}

static bool
is_built(Checker *checker, KphfRow row)
{
	Rows *const rows = &checker->built;

	while (!seek(rows, row))
	{
		if (checker->list == KPHF_NO_LIST)
			return false;
		checker->list = kphf_read_list(&rows->reader, checker->list);
	}
	return rows->reader.batch.entries[rows->at].row == row;
}

static bool
is_in_overflow(Checker *checker, KphfRow row)
{
	Rows *const rows = &checker->overflow;

	while (!seek(rows, row))
	{
		if (checker->range.done)
			return false;
		kphf_overflow_read(&rows->reader, &checker->range);
	}
	return rows->reader.batch.entries[rows->at].row == row;
}

static void
start_lookup(Checker *checker, uint64 hash)
{
	checker->built.at = checker->built.reader.batch.count = 0;
	checker->overflow.at = checker->overflow.reader.batch.count = 0;

	const KphfProbe probe = kphf_probe(&checker->built.reader, hash);

	checker->started = true;
	checker->hash = hash;
	checker->list = probe.list;
	checker->range = kphf_range_of_hash(hash);
	checker->range.done = !probe.in_overflow;
}

static void
find_rows(void *state, const KphfPair *pairs, size_t count)
{
	Checker *const checker = state;

	if (checker->duplicates != NULL)
		kphf_duplicates_add(checker->duplicates, pairs, count);
	for (size_t i = 0; i < count; i++)
	{
		const KphfRow row = pairs[i].second;

		CHECK_FOR_INTERRUPTS();
		if (!checker->started || checker->hash != pairs[i].first)
			start_lookup(checker, pairs[i].first);

		const bool built = is_built(checker, row);

		/* A scan would return the row twice, or not at all */
		if (built == is_in_overflow(checker, row))
			ereport(ERROR, errcode(ERRCODE_INDEX_CORRUPTED),
					built
						? errmsg("index \"%s\" holds row (%u,%u) of table \"%s\" twice",
								 RelationGetRelationName(checker->index), (BlockNumber) (row >> 16),
								 (uint16) row, RelationGetRelationName(checker->heap))
						: errmsg("index \"%s\" does not find row (%u,%u) of table \"%s\"",
								 RelationGetRelationName(checker->index), (BlockNumber) (row >> 16),
								 (uint16) row, RelationGetRelationName(checker->heap)),
					errhint(KPHF_REINDEX_HINT));
	}
}

static void
report_duplicate(Relation heap, Relation index, const char *key)
{
	/* The check runs as the owner, so the key might be one that its caller may not read */
	ereport(
		ERROR, errcode(ERRCODE_INDEX_CORRUPTED),
		errmsg("unique index \"%s\" holds two rows with one key", RelationGetRelationName(index)),
		errhint("REINDEX names the key. Delete one of the rows, and REINDEX again."));
}

/* An index built over broken HOT chains is complete only for later snapshots */
static void
check_snapshot(Relation index, Snapshot snapshot)
{
	if (IsolationUsesXactSnapshot() && index->rd_index->indcheckxmin &&
		!TransactionIdPrecedes(HeapTupleHeaderGetXmin(index->rd_indextuple->t_data),
							   snapshot->xmin))
		ereport(ERROR, errcode(ERRCODE_T_R_SERIALIZATION_FAILURE),
				errmsg("index \"%s\" cannot be checked with the snapshot of this transaction",
					   RelationGetRelationName(index)));
}

void
kphf_check_rows(Relation heap, Relation index)
{
	Checker *const checker = palloc0(sizeof(Checker));
	IndexInfo *const info = BuildIndexInfo(index);
	size_t memory = (size_t) maintenance_work_mem * 1024;
	KphfPartition partitions[KPHF_PARTITIONS];
	KphfSorter sorter;

	checker->heap = heap;
	checker->index = index;
	checker->snapshot = RegisterSnapshot(GetTransactionSnapshot());
	check_snapshot(index, checker->snapshot);

	/* Scan as the first pass of CREATE INDEX CONCURRENTLY does, waiting for nobody */
	info->ii_Concurrent = true;
	info->ii_ExclusionOps = NULL;
	info->ii_Unique = false;

	if (index->rd_index->indisunique)
	{
		checker->duplicates =
			kphf_duplicates_begin(heap, index, memory / KPHF_DUPLICATES_SHARE, report_duplicate);
		memory -= memory / KPHF_DUPLICATES_SHARE;
	}
	kphf_sorter_begin(&sorter, memory);
	kphf_hasher_begin(&checker->hasher, index);
	kphf_require_sound(&checker->hasher.types);
	kphf_spool_begin(&checker->spool, kphf_tape_create(&sorter.tape_budget), partitions, NULL);
	table_index_build_scan(heap, index, info, true, false, add_row, checker,
						   table_beginscan_strat(heap, checker->snapshot, 0, NULL, true, true));
	kphf_require_sound(&checker->hasher.types);
	kphf_reader_begin(&checker->built.reader, index, checker->snapshot, NULL);
	kphf_reader_begin(&checker->overflow.reader, index, checker->snapshot, NULL);
	kphf_spool_drain(&checker->spool, &sorter, find_rows, checker);
	if (checker->duplicates != NULL)
		kphf_duplicates_end(checker->duplicates);
	kphf_reader_end(&checker->overflow.reader);
	kphf_reader_end(&checker->built.reader);
	kphf_hasher_end(&checker->hasher);
	kphf_sorter_end(&sorter);
	UnregisterSnapshot(checker->snapshot);
	pfree(checker);
}
