/*
 * The second half of kphf_index_check: looks up in the index every row that a snapshot sees, and in
 * a unique index checks that no two of them have one key.
 *
 * Each row becomes a pair (see common/access_method.h).  The pairs are sorted as a build sorts
 * them, so that the index's pages are read mostly in order.
 */
#include "postgres.h"

#include "access/tableam.h"
#include "access/xact.h"
#include "catalog/index.h"
#include "miscadmin.h"
#include "utils/snapmgr.h"

#include "index/build/duplicates.h"
#include "index/common/access_method.h"
#include "index/common/soundness.h"
#include "index/inspect/check_rows.h"
#include "index/sort/spool.h"
#include "index/storage/layout.h"

typedef struct Checker
{
	Relation heap;
	Relation index;
	Snapshot snapshot;
	KphfPairing pairing;
	KphfSpool spool;
	KphfDuplicateFinder *duplicates; /* NULL unless the index is unique */
	const KphfCheckSteps *steps;
	void *finder; /* the state of those steps */
} Checker;

static void
add_row(Relation index, ItemPointer tid, Datum *values, bool *nulls, bool alive, void *state)
{
	Checker *const checker = state;
	KphfPair pair = {.second = kphf_row_of_tid(tid)};

	if (checker->pairing.pair(checker->pairing.state, values, nulls, &pair))
		kphf_spool_add(&checker->spool, pair);
}

static void
find_rows(void *state, const KphfPair *pairs, size_t count)
{
	Checker *const checker = state;

	if (checker->duplicates != NULL)
		kphf_duplicates_add(checker->duplicates, pairs, count);
	for (size_t i = 0; i < count; i++)
	{
		const KphfRow row = pairs[i].second & ~KPHF_NULL_ROW;

		CHECK_FOR_INTERRUPTS();

		const uint32 entries = checker->steps->count_entries(checker->finder, pairs[i]);

		/* A scan would return the row twice, or not at all */
		if (entries != 1)
			ereport(ERROR, errcode(ERRCODE_INDEX_CORRUPTED),
					entries > 0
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

/*
 * An index built over broken HOT chains is complete only for snapshots taken after the build.
 * amcheck's bt_check_every_level makes the same test.
 */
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
	KphfTypeWatch types = kphf_watch_types(index);
	KphfSorter sorter;

	checker->heap = heap;
	checker->index = index;
	checker->snapshot = RegisterSnapshot(GetTransactionSnapshot());
	check_snapshot(index, checker->snapshot);

	/* With these, heapam_index_build_range_scan accepts an MVCC snapshot and waits for nobody */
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
	checker->pairing = kphf_method_of(index)->begin_pairing(index);
	kphf_require_sound(&types);
	kphf_spool_begin(&checker->spool, kphf_tape_create(&sorter.tape_budget), partitions, NULL);
	table_index_build_scan(heap, index, info, true, false, add_row, checker,
						   table_beginscan_strat(heap, checker->snapshot, 0, NULL, true, true));
	kphf_require_sound(&types);
	checker->steps = kphf_method_of(index)->check_steps;
	checker->finder = checker->steps->begin(index, checker->snapshot);
	kphf_spool_drain(&checker->spool, &sorter, find_rows, checker);
	if (checker->duplicates != NULL)
		kphf_duplicates_end(checker->duplicates);
	checker->steps->end(checker->finder);
	kphf_sorter_end(&sorter);
	UnregisterSnapshot(checker->snapshot);
	pfree(checker);
}
