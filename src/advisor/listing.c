/*
 * Lists the B-tree and hash indexes for kphf_advise and kphf_swaps; see listing.h.
 */
#include "postgres.h"

#include "access/genam.h"
#include "access/table.h"
#include "catalog/dependency.h"
#include "catalog/index.h"
#include "catalog/pg_type.h"
#include "funcapi.h"
#include "miscadmin.h"
#include "utils/array.h"
#include "utils/builtins.h"
#include "utils/tuplestore.h"

#include "advisor/listing.h"
#include "advisor/statements.h"
#include "host.h"
#include "index/inspect/rights.h"

typedef struct Ranked
{
	Oid index;
	int64 saving;
	HeapTuple tuple;
} Ranked;

/* An extension's tables are left alone: its code may open their indexes and assume B-trees */
static bool
belongs_to_extension(Oid index)
{
	return OidIsValid(getExtensionOfObject(RelationRelationId, IndexGetRelation(index, true)));
}

static List *
list_candidates(void)
{
	Relation classes = table_open(RelationRelationId, AccessShareLock);
	SysScanDesc scan = systable_beginscan(classes, InvalidOid, false, NULL, 0, NULL);
	List *indexes = NIL;

	for (HeapTuple tuple; (tuple = systable_getnext(scan)) != NULL;)
	{
		const FormData_pg_class *const class = (Form_pg_class) GETSTRUCT(tuple);

		if (kphf_is_candidate(class) && !class->relispartition && !belongs_to_extension(class->oid))
			indexes = lappend_oid(indexes, class->oid);
	}
	systable_endscan(scan);
	table_close(classes, AccessShareLock);
	return indexes;
}

Datum
kphf_text_array(const List *strings)
{
	Datum *const texts = palloc(list_length(strings) * sizeof(Datum));

	for (int i = 0; i < list_length(strings); i++)
		texts[i] = CStringGetTextDatum(list_nth(strings, i));
	return PointerGetDatum(
		construct_array(texts, list_length(strings), TEXTOID, -1, false, TYPALIGN_INT));
}

static int
by_saving(const ListCell *left, const ListCell *right)
{
	const Ranked *const a = lfirst(left);
	const Ranked *const b = lfirst(right);

	if (a->saving != b->saving)
		return a->saving < b->saving ? 1 : -1;
	return (a->index > b->index) - (a->index < b->index);
}

Datum
kphf_list_indexes(FunctionCallInfo fcinfo, int columns, KphfRowMaker make_row)
{
	const ReturnSetInfo *const output = (ReturnSetInfo *) fcinfo->resultinfo;
	MemoryContext scratch = kphf_child_context("kphf advice");
	const char *const schema = kphf_procedure_schema(fcinfo->flinfo->fn_oid);
	List *results = NIL;
	ListCell *cell;

	Assert(columns <= KPHF_MOST_COLUMNS);
	InitMaterializedSRF(fcinfo, 0);
	if (output->setDesc->natts != columns)
		elog(ERROR, "function %u is declared with the wrong result type", fcinfo->flinfo->fn_oid);
	foreach (cell, list_candidates())
	{
		KphfListedRow row = {0};

		CHECK_FOR_INTERRUPTS();
		MemoryContextReset(scratch);

		MemoryContext outer = MemoryContextSwitchTo(scratch);
		const bool has_row = kphf_may_ask_about(IndexGetRelation(lfirst_oid(cell), true)) &&
							 make_row(lfirst_oid(cell), schema, &row);

		MemoryContextSwitchTo(outer);
		if (!has_row)
			continue;

		Ranked *const result = palloc(sizeof(Ranked));

		*result = (Ranked){lfirst_oid(cell), row.saving,
						   heap_form_tuple(output->setDesc, row.values, row.nulls)};
		results = lappend(results, result);
	}
	list_sort(results, by_saving);
	foreach (cell, results)
		tuplestore_puttuple(output->setResult, ((Ranked *) lfirst(cell))->tuple);
	return (Datum) 0;
}
