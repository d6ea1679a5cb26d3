/*
 * Fetches rows, forms their keys and compares them; see fetcher.h.
 */
#include "postgres.h"

#include "access/htup_details.h"
#include "access/tableam.h"
#include "catalog/index.h"
#include "executor/executor.h"
#include "utils/builtins.h"
#include "utils/lsyscache.h"
#include "utils/snapmgr.h"

#include "compat.h"
#include "host.h"
#include "index/am.h"
#include "index/search/fetcher.h"

KphfFetcher *
kphf_fetcher_create(Relation heap, Relation index, IndexFetchTableData *fetch)
{
	MemoryContext context = kphf_child_context("kphf fetcher");
	MemoryContext outer = MemoryContextSwitchTo(context);
	KphfFetcher *const fetcher = palloc(sizeof(KphfFetcher));

	*fetcher = (KphfFetcher){
		.heap = heap,
		.index = index,
		.fetch = fetch != NULL ? fetch : table_index_fetch_begin(heap, SO_NONE),
		.borrows_fetch = fetch != NULL,
		.slot = table_slot_create(heap, NULL),
		.context = context,
		.scratch = kphf_child_context("kphf fetched key"),
	};
	MemoryContextSwitchTo(outer);
	return fetcher;
}

void
kphf_fetcher_free(KphfFetcher *fetcher)
{
	ExecDropSingleTupleTableSlot(fetcher->slot);
	if (fetcher->estate != NULL)
		FreeExecutorState(fetcher->estate);
	if (!fetcher->borrows_fetch)
		table_index_fetch_end(fetcher->fetch);
	MemoryContextDelete(fetcher->context);
}

bool
kphf_fetch_row(KphfFetcher *fetcher, KphfRow row, Snapshot snapshot)
{
	ItemPointerData tid = kphf_tid_of_row(row);
	bool again = false;

	MemoryContextReset(fetcher->scratch);
	fetcher->dead_to_all = false;
	return table_index_fetch_tuple(fetcher->fetch, &tid, snapshot, fetcher->slot, &again,
								   &fetcher->dead_to_all);
}

static void
prepare_columns(KphfFetcher *fetcher, Snapshot snapshot)
{
	MemoryContext outer = MemoryContextSwitchTo(fetcher->context);
	IndexInfo *const info = BuildIndexInfo(fetcher->index);
	List *const predicate = IsMVCCSnapshot(snapshot) ? NIL : info->ii_Predicate;

	if (info->ii_Expressions != NIL || predicate != NIL)
	{
		fetcher->estate = CreateExecutorState();
		GetPerTupleExprContext(fetcher->estate)->ecxt_scantuple = fetcher->slot;
		fetcher->predicate = ExecPrepareQual(predicate, fetcher->estate);
	}
	fetcher->info = info;
	MemoryContextSwitchTo(outer);
}

bool
kphf_form_key(KphfFetcher *fetcher, Snapshot snapshot)
{
	if (fetcher->info == NULL)
		prepare_columns(fetcher, snapshot);
	if (fetcher->estate != NULL)
	{
		ResetPerTupleExprContext(fetcher->estate);
		if (!ExecQual(fetcher->predicate, GetPerTupleExprContext(fetcher->estate)))
			return false;
	}
	FormIndexDatum(fetcher->info, fetcher->slot, fetcher->estate, fetcher->values, fetcher->nulls);
	return true;
}

bool
kphf_key_may_vanish(KphfFetcher *fetcher, const SnapshotData *snapshot)
{
	return snapshot->snapshot_type == SNAPSHOT_DIRTY && snapshot->speculativeToken != 0 &&
		   HeapTupleHasExternal(ExecFetchSlotHeapTuple(fetcher->slot, false, NULL));
}

static FmgrInfo *
find_equalities(Relation index, MemoryContext context)
{
	const int columns = IndexRelationGetNumberOfKeyAttributes(index);
	FmgrInfo *const equalities = MemoryContextAlloc(context, columns * sizeof(FmgrInfo));

	for (int i = 0; i < columns; i++)
	{
		const Oid type = index->rd_opcintype[i];
		const Oid equality =
			get_opfamily_member(index->rd_opfamily[i], type, type, KPHF_EQUAL_STRATEGY);

		if (!OidIsValid(equality))
			ereport(ERROR, errcode(ERRCODE_UNDEFINED_FUNCTION),
					errmsg("index \"%s\" has no equality operator for type %s",
						   RelationGetRelationName(index), format_type_be(type)));
		fmgr_info_cxt(get_opcode(equality), &equalities[i], context);
	}
	return equalities;
}

bool
kphf_keys_equal(KphfFetcher *fetcher, KphfKey a, KphfKey b)
{
	Relation index = fetcher->index;

	if (fetcher->equalities == NULL)
		fetcher->equalities = find_equalities(index, fetcher->context);
	for (int i = 0; i < IndexRelationGetNumberOfKeyAttributes(index); i++)
		if (a.nulls[i] != b.nulls[i] ||
			(!a.nulls[i] &&
			 !DatumGetBool(FunctionCall2Coll(&fetcher->equalities[i], index->rd_indcollation[i],
											 a.values[i], b.values[i]))))
			return false;
	return true;
}
