/*
 * Hooks into the planner's listing of a table's indexes, and adds "proofs" of uniqueness to it; see
 * planner.h and kphf_add_unique_proofs.
 */
#include "postgres.h"

#include "optimizer/pathnode.h"
#include "optimizer/plancat.h"
#include "utils/lsyscache.h"

#include "index/common/access_method.h"
#include "index/common/planner.h"

static KphfIndexListHook hooks[2];
static uint32 hook_count;

#if PG_VERSION_NUM >= 190000
#define POSTGRES_HOOK build_simple_rel_hook
#define HOOK_PARAMETERS PlannerInfo *root, RelOptInfo *table, RangeTblEntry *entry
#define HOOK_ARGUMENTS root, table, entry
#else
#define POSTGRES_HOOK get_relation_info_hook
#define HOOK_PARAMETERS PlannerInfo *root, Oid relation, bool is_parent, RelOptInfo *table
#define HOOK_ARGUMENTS root, relation, is_parent, table
#endif

static void (*next_hook)(HOOK_PARAMETERS);

static void
run_hooks(HOOK_PARAMETERS)
{
	if (next_hook != NULL)
		next_hook(HOOK_ARGUMENTS);
	for (uint32 i = 0; i < hook_count; i++)
		hooks[i](root, table);
}

void
kphf_add_index_list_hook(KphfIndexListHook hook)
{
	Assert(hook_count < lengthof(hooks));
	if (hook_count == 0)
	{
		next_hook = POSTGRES_HOOK;
		POSTGRES_HOOK = run_hooks;
	}
	hooks[hook_count++] = hook;
}

/*
 * A proof's amcostestimate.  build_index_paths costs a path before get_index_paths discards it for
 * lack of amgettuple and amgetbitmap.
 */
static void
price_nothing(PlannerInfo *root, IndexPath *path, double loop_count, Cost *startup_cost,
			  Cost *total_cost, Selectivity *selectivity, double *correlation, double *pages)
{
	*startup_cost = *total_cost = *selectivity = *correlation = *pages = 0;
}

/* Returns NULL if the index needs no proof, or if no B-tree family has a column's equality */
static IndexOptInfo *
make_proof(const IndexOptInfo *index, const KphfAccessMethod *method)
{
	IndexOptInfo *const proof = memcpy(palloc(sizeof(IndexOptInfo)), index, sizeof(IndexOptInfo));

	proof->opfamily = palloc(index->nkeycolumns * sizeof(Oid));
	for (int i = 0; i < index->nkeycolumns; i++)
	{
		const Oid type = index->opcintype[i];
		const List *const families = get_mergejoin_opfamilies(
			get_opfamily_member(index->opfamily[i], type, type, (int16) method->equality));

		if (families == NIL || list_member_oid(families, index->opfamily[i]))
			return NULL;
		proof->opfamily[i] = linitial_oid(families);
	}
	proof->hypothetical = true;
	proof->sortopfamily = NULL;
	proof->amhasgettuple = proof->amhasgetbitmap = proof->amcanparallel = false;
	proof->amcostestimate = price_nothing;
	return proof;
}

/*
 * The planner removes a join, or stops at its first match, if relation_has_unique_index_for finds a
 * unique index.  That function accepts only an operator family that a merge join could use.  Those
 * of kphf never are, and those of kphf_monotone only from PostgreSQL 18 on.  So the list also gets
 * a "proof": a copy of the index's entry that has the B-tree's families, and that cannot be
 * scanned.
 */
void
kphf_add_unique_proofs(PlannerInfo *root, RelOptInfo *table)
{
	for (int i = 0, count = list_length(table->indexlist); i < count; i++)
	{
		const IndexOptInfo *const index = list_nth(table->indexlist, i);
		const KphfAccessMethod *const method =
			index->unique && index->indpred == NIL ? kphf_method_by_oid(index->relam) : NULL;
		IndexOptInfo *const proof = method != NULL ? make_proof(index, method) : NULL;

		if (proof != NULL)
			table->indexlist = lappend(table->indexlist, proof);
	}
}
