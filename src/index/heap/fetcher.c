/*
 * Fetches rows, forms their keys and compares them; see fetcher.h.
 */
#include "postgres.h"

#include "access/htup_details.h"
#include "access/tableam.h"
#include "executor/executor.h"
#include "utils/builtins.h"
#include "utils/lsyscache.h"
#include "utils/snapmgr.h"

#include "compat.h"
#include "host.h"
#include "index/common/access_method.h"
#include "index/heap/fetcher.h"
#include "index/heap/vanishing.h"

KphfFetcher *
kphf_fetcher_create(Relation heap, Relation index, Snapshot snapshot, IndexFetchTableData *fetch)
{
	MemoryContext context = kphf_child_context("kphf fetcher");
	MemoryContext outer = MemoryContextSwitchTo(context);
	KphfFetcher *const fetcher = palloc(sizeof(KphfFetcher));

	*fetcher = (KphfFetcher){
		.heap = heap,
		.index = index,
		.snapshot = snapshot,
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
kphf_fetch_row(KphfFetcher *fetcher, KphfRow row)
{
	ItemPointerData tid = kphf_tid_of_row(row);
	bool again = false;

	MemoryContextReset(fetcher->scratch);
	fetcher->dead_to_all = fetcher->ready_for_expressions = fetcher->belongs = false;
	memset(fetcher->known, false, sizeof(fetcher->known));
	return table_index_fetch_tuple(fetcher->fetch, &tid, fetcher->snapshot, fetcher->slot, &again,
								   &fetcher->dead_to_all);
}

/*
 * Under a dirty snapshot, copies a toasted value before it can be removed; see vanishing.h. Returns
 * false if it is gone already.
 */
static bool
secure_attribute(KphfFetcher *fetcher, AttrNumber attribute)
{
	if (fetcher->snapshot->snapshot_type != SNAPSHOT_DIRTY)
		return true;

	MemoryContext outer = MemoryContextSwitchTo(fetcher->scratch);
	const bool present = kphf_secure_attribute(fetcher->slot, attribute);

	MemoryContextSwitchTo(outer);
	return present;
}

static void
prepare_expressions(KphfFetcher *fetcher)
{
	MemoryContext outer = MemoryContextSwitchTo(fetcher->context);

	if (fetcher->snapshot->snapshot_type == SNAPSHOT_DIRTY)
		fetcher->inputs = kphf_expression_inputs(fetcher->index);
	fetcher->estate = CreateExecutorState();
	GetPerTupleExprContext(fetcher->estate)->ecxt_scantuple = fetcher->slot;
	MemoryContextSwitchTo(outer);
}

/* Once for each row, secures every attribute that an expression reads; false if one is gone */
static bool
make_ready_for_expressions(KphfFetcher *fetcher)
{
	if (fetcher->ready_for_expressions)
		return true;
	if (fetcher->estate == NULL)
		prepare_expressions(fetcher);
	ResetPerTupleExprContext(fetcher->estate);
	if (fetcher->snapshot->snapshot_type == SNAPSHOT_DIRTY)
	{
		const bool whole_row = bms_is_member(-FirstLowInvalidHeapAttributeNumber, fetcher->inputs);

		for (int i = 1; i <= RelationGetNumberOfAttributes(fetcher->heap); i++)
			if ((whole_row ||
				 bms_is_member(i - FirstLowInvalidHeapAttributeNumber, fetcher->inputs)) &&
				!secure_attribute(fetcher, (AttrNumber) i))
				return false;
	}
	fetcher->ready_for_expressions = true;
	return true;
}

/* Computes an expression or the predicate, and prepares it on first use */
static Datum
compute(KphfFetcher *fetcher, KphfExpression **expression, int column, bool *is_null)
{
	if (*expression == NULL)
		*expression = kphf_prepare_expression(fetcher->heap, fetcher->index, column,
											  IsMVCCSnapshot(fetcher->snapshot), fetcher->estate);
	return kphf_compute_expression(*expression, GetPerTupleExprContext(fetcher->estate), is_null);
}

bool
kphf_form_column(KphfFetcher *fetcher, int column)
{
	const AttrNumber attribute = fetcher->index->rd_index->indkey.values[column];

	if (fetcher->known[column])
		return true;
	if (attribute != InvalidAttrNumber)
	{
		if (!secure_attribute(fetcher, attribute))
			return false;
		fetcher->values[column] = slot_getattr(fetcher->slot, attribute, &fetcher->nulls[column]);
	}
	else
	{
		/* An expression may fail on a row that the predicate leaves out */
		if (!kphf_row_belongs(fetcher) || !make_ready_for_expressions(fetcher))
			return false;
		fetcher->values[column] =
			compute(fetcher, &fetcher->expressions[column], column, &fetcher->nulls[column]);
	}
	fetcher->known[column] = true;
	return true;
}

bool
kphf_form_key(KphfFetcher *fetcher)
{
	for (int i = 0; i < IndexRelationGetNumberOfKeyAttributes(fetcher->index); i++)
		if (!kphf_form_column(fetcher, i))
			return false;
	return kphf_row_belongs(fetcher);
}

bool
kphf_row_belongs(KphfFetcher *fetcher)
{
	if (IsMVCCSnapshot(fetcher->snapshot) || fetcher->belongs ||
		heap_attisnull(fetcher->index->rd_indextuple, Anum_pg_index_indpred, NULL))
		return true;
	if (!make_ready_for_expressions(fetcher))
		return false;

	bool is_null;

	fetcher->belongs =
		DatumGetBool(compute(fetcher, &fetcher->predicate, KPHF_PREDICATE, &is_null));
	return fetcher->belongs;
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
			get_opfamily_member(index->rd_opfamily[i], type, type, kphf_method_of(index)->equality);

		if (!OidIsValid(equality))
			ereport(ERROR, errcode(ERRCODE_UNDEFINED_FUNCTION),
					errmsg("index \"%s\" has no equality operator for type %s",
						   RelationGetRelationName(index), format_type_be(type)));
		fmgr_info_cxt(get_opcode(equality), &equalities[i], context);
	}
	return equalities;
}

static bool
columns_equal(KphfFetcher *fetcher, int column, KphfKey a, KphfKey b)
{
	if (a.nulls[column] || b.nulls[column])
		return a.nulls[column] == b.nulls[column];
	if (fetcher->equalities == NULL)
		fetcher->equalities = find_equalities(fetcher->index, fetcher->context);
	return DatumGetBool(FunctionCall2Coll(&fetcher->equalities[column],
										  fetcher->index->rd_indcollation[column], a.values[column],
										  b.values[column]));
}

bool
kphf_keys_equal(KphfFetcher *fetcher, KphfKey a, KphfKey b)
{
	for (int i = 0; i < IndexRelationGetNumberOfKeyAttributes(fetcher->index); i++)
		if (!columns_equal(fetcher, i, a, b))
			return false;
	return true;
}

/* Compares either the expressions or the plain columns */
static bool
row_has_columns(KphfFetcher *fetcher, KphfKey key, bool expressions)
{
	for (int i = 0; i < IndexRelationGetNumberOfKeyAttributes(fetcher->index); i++)
		if (kphf_is_expression(fetcher->index, i) == expressions &&
			!(kphf_form_column(fetcher, i) &&
			  columns_equal(fetcher, i, kphf_fetched_key(fetcher), key)))
			return false;
	return true;
}

bool
kphf_row_has_key(KphfFetcher *fetcher, KphfKey key)
{
	MemoryContext outer = MemoryContextSwitchTo(fetcher->scratch);
	const bool equal = row_has_columns(fetcher, key, false) && kphf_row_belongs(fetcher) &&
					   row_has_columns(fetcher, key, true);

	MemoryContextSwitchTo(outer);
	return equal;
}
