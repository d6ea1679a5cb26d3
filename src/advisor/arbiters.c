/*
 * Keeps INSERT ... ON CONFLICT working while a unique index is swapped.
 *
 * An index that is built or dropped concurrently enforces uniqueness while it is not valid, and
 * infer_arbiter_indexes then leaves it out.  Of two sessions that insert one key at once, one would
 * get an error from it instead of a conflict (ExecInsertIndexTuples).  So an arbiter brings along
 * each index that has the same keys on the other side of a swap.
 *
 * A planner_hook would come too late for the query that loads this library.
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

/* ExecCheckIndexConstraints passes over one that takes no inserts yet */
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

	/* Those in WITH */
	foreach (cell, query->estate->es_auxmodifytables)
		add_arbiters(lfirst(cell));
}

/* Before PostgreSQL 18, an index of ours cannot be an arbiter at all */
void
kphf_register_arbiters(void)
{
	if (PG_VERSION_NUM < 180000)
		return;
	next_hook = ExecutorStart_hook;
	ExecutorStart_hook = start_executor;
}
