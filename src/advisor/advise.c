/*
 * kphf_advise: goes through the indexes, and returns the largest saving first.
 */
#include "postgres.h"

#include "access/genam.h"
#include "access/htup_details.h"
#include "access/table.h"
#include "access/xlog.h"
#include "catalog/dependency.h"
#include "catalog/index.h"
#include "catalog/pg_inherits.h"
#include "catalog/pg_type.h"
#include "funcapi.h"
#include "miscadmin.h"
#include "storage/bufmgr.h"
#include "utils/array.h"
#include "utils/builtins.h"
#include "utils/tuplestore.h"

#include "advisor/advice.h"
#include "advisor/replacement.h"
#include "advisor/statements.h"
#include "host.h"
#include "index/inspect/rights.h"

PG_FUNCTION_INFO_V1(kphf_advise);

typedef enum AdviceColumn
{
	ADVICE_INDEX,
	ADVICE_TABLE,
	ADVICE_BYTES,
	ADVICE_KPHF_BYTES,
	ADVICE_OBSTACLES,
	ADVICE_CAUTIONS,
	ADVICE_STATEMENTS,
	ADVICE_COLUMNS
} AdviceColumn;

typedef struct Ranked
{
	Oid index;
	int64 saving;
	HeapTuple tuple;
} Ranked;

/* Its code may open its indexes by name, and take them for B-trees */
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

static int64
size_of(Relation index)
{
	if (index->rd_rel->relpersistence == RELPERSISTENCE_UNLOGGED && RecoveryInProgress())
		return 0;
	return (int64) RelationGetNumberOfBlocks(index) * BLCKSZ;
}

/*
 * An empty partition, or one that ANALYZE has not seen, is more likely new than
 * old.  A standby cannot tell.
 */
static bool
is_settled(Relation partition)
{
	return partition->rd_rel->reltuples > 0 && !kphf_is_written_to(partition) &&
		   !RecoveryInProgress();
}

/* Returns whether the part is to be replaced */
static bool
advise_on_part(KphfSubject whole, KphfSubject part, KphfAdvice *advice)
{
	const bool swap = !part.table->rd_rel->relispartition || is_settled(part.table);
	const int64 bytes = size_of(part.index);
	const int64 estimate = swap || part.index == whole.index ? kphf_estimate_size(part) : bytes;

	advice->bytes += bytes;
	if (estimate == KPHF_NO_ESTIMATE)
	{
		advice->kphf_bytes = KPHF_NO_ESTIMATE;
		kphf_add_remark(&advice->cautions, "Statistics are missing, or hidden from this role. Run "
										   "ANALYZE on the table for an estimate.");
	}
	else if (advice->kphf_bytes != KPHF_NO_ESTIMATE)
		advice->kphf_bytes += estimate;
	if (!swap)
		kphf_add_remark(
			&advice->cautions,
			"A partition that is still written to, empty or not analyzed keeps its present "
			"kind of index. Run ANALYZE on one that is no longer written to.");
	if (swap || part.index == whole.index)
		kphf_review_part(part, advice);
	else
		kphf_review_kept_part(part, advice);
	return swap;
}

/* The schema is that of the procedures, or NULL */
static KphfAdvice
advise_on(KphfSubject whole, const char *schema)
{
	KphfAdvice advice = {RelationGetRelid(whole.index), RelationGetRelid(whole.table)};
	KphfParts parts = {0};
	List *builds = NIL;
	ListCell *cell;

	kphf_review_whole(whole, &advice);
	if (schema == NULL)
		kphf_add_remark(&advice.obstacles, "The extension is older than its library. Run ALTER "
										   "EXTENSION kphf UPDATE for the statements.");
	foreach (cell, find_all_inheritors(advice.index, NoLock, NULL))
	{
		KphfSubject member;

		CHECK_FOR_INTERRUPTS();
		if (!kphf_open_subject(lfirst_oid(cell), &member))
			continue;
		if (member.index->rd_rel->relkind != RELKIND_INDEX)
			kphf_review_partitioned(member, &advice);
		else if (!advise_on_part(whole, member, &advice))
			parts.kept = lappend_oid(parts.kept, lfirst_oid(cell));
		else if (advice.obstacles == NIL)
		{
			parts.replaced = lappend_oid(parts.replaced, lfirst_oid(cell));
			builds = lappend(builds, kphf_build_statement(schema, member));
		}
		kphf_close_subject(member);
	}
	if (advice.obstacles != NIL || parts.replaced == NIL)
		return advice;
	if (!kphf_is_given_up(whole))
		advice.statements = lappend(builds, kphf_switch_statement(schema, whole, parts));
	if (kphf_is_given_up(whole) || !kphf_needs_exclusive_lock(advice.index))
		advice.statements = lappend(advice.statements, kphf_drop_statement(schema, whole));
	return advice;
}

static Datum
text_array(const List *strings)
{
	Datum *const texts = palloc(list_length(strings) * sizeof(Datum));

	for (int i = 0; i < list_length(strings); i++)
		texts[i] = CStringGetTextDatum(list_nth(strings, i));
	return PointerGetDatum(
		construct_array(texts, list_length(strings), TEXTOID, -1, false, TYPALIGN_INT));
}

/* The result is made in the given context */
static Ranked *
make_result(const KphfAdvice *advice, TupleDesc descriptor, MemoryContext context)
{
	Datum values[ADVICE_COLUMNS] = {
		[ADVICE_INDEX] = ObjectIdGetDatum(advice->index),
		[ADVICE_TABLE] = ObjectIdGetDatum(advice->table),
		[ADVICE_BYTES] = Int64GetDatum(advice->bytes),
		[ADVICE_KPHF_BYTES] = Int64GetDatum(advice->kphf_bytes),
		[ADVICE_OBSTACLES] = text_array(advice->obstacles),
		[ADVICE_CAUTIONS] = text_array(advice->cautions),
		[ADVICE_STATEMENTS] = text_array(advice->statements),
	};
	bool nulls[ADVICE_COLUMNS] = {[ADVICE_KPHF_BYTES] = advice->kphf_bytes == KPHF_NO_ESTIMATE};
	MemoryContext outer = MemoryContextSwitchTo(context);
	Ranked *const result = palloc(sizeof(Ranked));

	*result = (Ranked){advice->index,
					   nulls[ADVICE_KPHF_BYTES] ? PG_INT64_MIN : advice->bytes - advice->kphf_bytes,
					   heap_form_tuple(descriptor, values, nulls)};
	MemoryContextSwitchTo(outer);
	return result;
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
kphf_advise(PG_FUNCTION_ARGS)
{
	const ReturnSetInfo *const output = (ReturnSetInfo *) fcinfo->resultinfo;
	MemoryContext scratch = kphf_child_context("kphf advice");
	const char *const schema = kphf_procedure_schema(fcinfo->flinfo->fn_oid);
	List *results = NIL;
	ListCell *cell;

	InitMaterializedSRF(fcinfo, 0);
	if (output->setDesc->natts != ADVICE_COLUMNS)
		elog(ERROR, "kphf_advise is declared with the wrong result type");
	foreach (cell, list_candidates())
	{
		KphfSubject whole;

		CHECK_FOR_INTERRUPTS();
		if (!kphf_may_ask_about(IndexGetRelation(lfirst_oid(cell), true)) ||
			!kphf_open_subject(lfirst_oid(cell), &whole))
			continue;
		if (!kphf_may_inspect(whole.table))
		{
			kphf_close_subject(whole);
			continue;
		}

		MemoryContext outer = MemoryContextSwitchTo(scratch);
		const KphfAdvice advice = advise_on(whole, schema);
		Ranked *const result = make_result(&advice, output->setDesc, outer);

		MemoryContextSwitchTo(outer);
		MemoryContextReset(scratch);
		kphf_close_subject(whole);
		results = lappend(results, result);
	}
	list_sort(results, by_saving);
	foreach (cell, results)
		tuplestore_puttuple(output->setResult, ((Ranked *) lfirst(cell))->tuple);
	return (Datum) 0;
}
