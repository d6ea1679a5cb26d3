/*
 * kphf_advise: a row for each B-tree and hash index, with what replacing it would save, what
 * forbids that, and the statements that do it.  advice.h defines swap, whole, part and target.
 */
#include "postgres.h"

#include "access/xlog.h"
#include "catalog/pg_am.h"
#include "catalog/pg_inherits.h"
#include "catalog/pg_type.h"
#include "miscadmin.h"

#include "advisor/listing.h"
#include "advisor/replacement.h"
#include "advisor/statements.h"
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

/*
 * Whether a partition seems to take no more writes.  One that is empty or was never analyzed is
 * more likely new than finished.  A standby's statistics do not show writes.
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
	const int64 bytes = kphf_size_of(part.index);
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

/* schema holds the swap procedures; it is NULL if the extension has not been updated */
static KphfAdvice
advise_on(KphfSubject whole, const char *schema)
{
	KphfAdvice advice = {RelationGetRelid(whole.index), RelationGetRelid(whole.table)};
	KphfParts parts = {0};
	List *builds = NIL;
	ListCell *cell;

	kphf_review_whole(whole, &advice);
	if (schema == NULL)
		kphf_add_remark(&advice.obstacles,
						"outdated: The extension is older than its library. Run ALTER "
						"EXTENSION kphf UPDATE for the statements.");
	foreach (cell, find_all_inheritors(advice.index, NoLock, NULL))
	{
		KphfSubject member;

		CHECK_FOR_INTERRUPTS();
		if (!kphf_open_subject(lfirst_oid(cell), &member))
			continue;
		member.target = whole.target;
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
	kphf_remark_if(parts.replaced != NIL && advice.kphf_bytes >= advice.bytes, &advice.cautions,
				   "The new index would be no smaller.");
	if (advice.obstacles != NIL || parts.replaced == NIL)
		return advice;
	if (!kphf_is_given_up(whole))
		advice.statements = lappend(builds, kphf_switch_statement(schema, whole, parts));
	if (kphf_is_given_up(whole) || !kphf_needs_exclusive_lock(advice.index))
		advice.statements = lappend(advice.statements, kphf_drop_statement(schema, whole));
	return advice;
}

/* An index of times, or one with an order of its own, is most likely there for ranges or order */
static KphfTarget
choose_target(Relation index)
{
	const Oid type = index->rd_opcintype[0];
	const bool is_time =
		type == DATEOID || type == TIMEOID || type == TIMESTAMPOID || type == TIMESTAMPTZOID;

	return index->rd_rel->relam == BTREE_AM_OID && (is_time || index->rd_indoption[0] != 0) &&
				   kphf_can_be_monotone(index)
			   ? KPHF_TO_MONOTONE
			   : KPHF_TO_HASH;
}

static bool
make_row(Oid index, const char *schema, KphfListedRow *row)
{
	KphfSubject whole;
	ListCell *cell;

	if (!kphf_open_subject(index, &whole))
		return false;
	if (!kphf_may_inspect(whole.table))
	{
		kphf_close_subject(whole);
		return false;
	}
	whole.target = choose_target(whole.index);

	const KphfAdvice advice = advise_on(whole, schema);
	const bool unknown = advice.kphf_bytes == KPHF_NO_ESTIMATE;

	kphf_close_subject(whole);
	foreach (cell, advice.obstacles)
		lfirst(cell) = unconstify(char *, kphf_without_code(lfirst(cell)));
	*row = (KphfListedRow){
		.saving = unknown ? PG_INT64_MIN : advice.bytes - advice.kphf_bytes,
		.values =
			{
				[ADVICE_INDEX] = ObjectIdGetDatum(advice.index),
				[ADVICE_TABLE] = ObjectIdGetDatum(advice.table),
				[ADVICE_BYTES] = Int64GetDatum(advice.bytes),
				[ADVICE_KPHF_BYTES] = Int64GetDatum(advice.kphf_bytes),
				[ADVICE_OBSTACLES] = kphf_text_array(advice.obstacles),
				[ADVICE_CAUTIONS] = kphf_text_array(advice.cautions),
				[ADVICE_STATEMENTS] = kphf_text_array(advice.statements),
			},
		.nulls = {[ADVICE_KPHF_BYTES] = unknown},
	};
	return true;
}

Datum
kphf_advise(PG_FUNCTION_ARGS)
{
	return kphf_list_indexes(fcinfo, ADVICE_COLUMNS, make_row);
}
