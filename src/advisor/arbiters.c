/*
 * Keeps INSERT ... ON CONFLICT working while a unique index is swapped (advice.h).
 *
 * An index that is being built or dropped concurrently enforces uniqueness while it is not valid,
 * but infer_arbiter_indexes leaves it out.  If two sessions inserted one key at once,
 * ExecInsertIndexTuples would raise a unique violation from that index instead of reporting a
 * conflict.  So if either the old index or its replacement is an arbiter, this makes the other one
 * an arbiter too.
 *
 * It uses ExecutorStart_hook, since a planner_hook would come too late for the query whose planning
 * loads this library.
 */
#include "postgres.h"

#include "access/genam.h"
#include "executor/executor.h"

#include "advisor/replacement.h"

static ExecutorStart_hook_type next_hook;

static bool
has_same_conflicts(Oid arbiter, Oid other)
{
	if (kphf_access_method_of(arbiter) == kphf_access_method_of(other))
		return false;

	Relation index = index_open(arbiter, RowExclusiveLock);
	const bool same = index->rd_index->indisunique && kphf_is_counterpart(index, other);

	index_close(index, NoLock);
	return same;
}

/* An index that takes no inserts yet may be added: ExecCheckIndexConstraints skips it */
static void
add_arbiters(PlanState *node)
{
	if (!IsA(node, ModifyTableState))
		return;

	ResultRelInfo *const target = castNode(ModifyTableState, node)->resultRelInfo;
	const List *const planned = target->ri_onConflictArbiterIndexes;
	ListCell *other;
	ListCell *arbiter;

	if (planned == NIL || target->ri_RelationDesc->rd_rel->relkind != RELKIND_RELATION)
		return;

	MemoryContext outer = MemoryContextSwitchTo(node->state->es_query_cxt);

	target->ri_onConflictArbiterIndexes = list_copy(planned);
	foreach (other, RelationGetIndexList(target->ri_RelationDesc))
		foreach (arbiter, planned)
			if (has_same_conflicts(lfirst_oid(arbiter), lfirst_oid(other)))
				target->ri_onConflictArbiterIndexes =
					list_append_unique_oid(target->ri_onConflictArbiterIndexes, lfirst_oid(other));
	MemoryContextSwitchTo(outer);
}

static void
start_executor(QueryDesc *query, int flags)
{
	ListCell *cell;

	(next_hook != NULL ? next_hook : standard_ExecutorStart)(query, flags);
	add_arbiters(query->planstate);

	/* Data-modifying statements in WITH */
	foreach (cell, query->estate->es_auxmodifytables)
		add_arbiters(lfirst(cell));
}

/* Before PostgreSQL 18, a kphf or kphf_monotone index cannot be an arbiter at all */
void
kphf_register_arbiters(void)
{
	if (PG_VERSION_NUM < 180000)
		return;
	next_hook = ExecutorStart_hook;
	ExecutorStart_hook = start_executor;
}
