/*
 * Lets a unique monotone index prove a join's inner side unique before PostgreSQL 18.
 *
 * relation_has_unique_index_for, on which the removal of joins rests, wants the index's operator
 * family to be one of a condition's merge families.  Before 18, those are only the B-tree's.  Ours
 * have the same operators under the same numbers, so the planner is shown the B-tree's family
 * instead.
 */
#include "postgres.h"

#include "optimizer/plancat.h"

#include "index/monotone/monotone_am.h"

#if PG_VERSION_NUM < 180000
static get_relation_info_hook_type next_hook;

/*
 * get_relation_info has found the B-tree's family, for the index's order, by our < operator.  An
 * extension may have added its types to that family, and a scan could not take those.
 */
static void
show_btree_families(PlannerInfo *root, Oid relation, bool is_parent, RelOptInfo *table)
{
	ListCell *cell;

	foreach (cell, table->indexlist)
	{
		IndexOptInfo *const index = lfirst_node(IndexOptInfo, cell);

		if (index->unique && kphf_is_monotone(index) && index->sortopfamily != NULL &&
			kphf_mirrors_btree(index->opfamily[0]))
			index->opfamily[0] = index->sortopfamily[0];
	}
	if (next_hook != NULL)
		next_hook(root, relation, is_parent, table);
}
#endif

void
kphf_register_unique_proofs(void)
{
#if PG_VERSION_NUM < 180000
	next_hook = get_relation_info_hook;
	get_relation_info_hook = show_btree_families;
#endif
}
