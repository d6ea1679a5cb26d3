/*
 * Makes the planner's choices during a trial those that it will make after the swap.
 *
 * The replacement keeps its own price, so it wins and loses against other indexes as it will later.
 * The old index is priced a little above it wherever the replacement could serve.  It is then
 * chosen only for what it alone offers: other conditions, an order, or an index-only scan.
 */
#include "postgres.h"

#include "catalog/pg_am.h"
#include "nodes/nodeFuncs.h"
#include "utils/index_selfuncs.h"
#include "utils/lsyscache.h"

#include "advisor/replacement.h"
#include "advisor/trial.h"
#include "index/common/access_method.h"

/* Well above the 1% within which add_path takes two costs to be the same */
#define SURCHARGE 1.05

/* The planner's own trees are compared, which have been simplified alike */
static bool
have_same_keys(const IndexOptInfo *old, const IndexOptInfo *replacement)
{
	return old->nkeycolumns == replacement->nkeycolumns &&
		   memcmp(old->indexkeys, replacement->indexkeys, old->nkeycolumns * sizeof(int)) == 0 &&
		   equal(old->indexprs, replacement->indexprs) && equal(old->indpred, replacement->indpred);
}

static IndexOptInfo *
find_replacement(const RelOptInfo *table, const IndexOptInfo *old)
{
	ListCell *cell;

	foreach (cell, table->indexlist)
	{
		IndexOptInfo *const other = lfirst_node(IndexOptInfo, cell);

		if (other->relam != old->relam && other->amhasgettuple && have_same_keys(old, other) &&
			kphf_method_by_oid(other->relam) != NULL &&
			kphf_is_working_name(get_rel_name(other->indexoid), get_rel_name(old->indexoid),
								 KPHF_NAME_OF_NEW))
			return other;
	}
	return NULL;
}

static bool
can_serve(const IndexOptInfo *replacement, const IndexClause *clause)
{
	const Expr *const condition = linitial_node(RestrictInfo, clause->indexquals)->clause;

	if (IsA(condition, NullTest))
		return replacement->amsearchnulls;
	return (IsA(condition, OpExpr) && op_in_opfamily(((const OpExpr *) condition)->opno,
													 replacement->opfamily[clause->indexcol])) ||
		   (IsA(condition, ScalarArrayOpExpr) &&
			op_in_opfamily(((const ScalarArrayOpExpr *) condition)->opno,
						   replacement->opfamily[clause->indexcol]));
}

static void
price_old_index(PlannerInfo *root, IndexPath *path, double loop_count, Cost *startup_cost,
				Cost *total_cost, Selectivity *selectivity, double *correlation, double *pages)
{
	IndexPath twin = *path;
	Bitmapset *columns = NULL;
	ListCell *cell;

	twin.indexinfo = find_replacement(path->indexinfo->rel, path->indexinfo);
	twin.indexclauses = NIL;
	foreach (cell, twin.indexinfo != NULL ? path->indexclauses : NIL)
		if (can_serve(twin.indexinfo, lfirst_node(IndexClause, cell)))
		{
			twin.indexclauses = lappend(twin.indexclauses, lfirst(cell));
			columns = bms_add_member(columns, lfirst_node(IndexClause, cell)->indexcol);
		}
	if (twin.indexinfo == NULL ||
		!(twin.indexinfo->amoptionalkey || bms_num_members(columns) == twin.indexinfo->nkeycolumns))
	{
		btcostestimate(root, path, loop_count, startup_cost, total_cost, selectivity, correlation,
					   pages);
		return;
	}
	kphf_method_by_oid(twin.indexinfo->relam)
		->routine->amcostestimate(root, &twin, loop_count, startup_cost, total_cost, selectivity,
								  correlation, pages);
	*startup_cost *= SURCHARGE;
	*total_cost *= SURCHARGE;
	*selectivity = Min(1, *selectivity * SURCHARGE);
}

void
kphf_plan_trials(PlannerInfo *root, RelOptInfo *table)
{
	ListCell *cell;

	foreach (cell, table->indexlist)
	{
		IndexOptInfo *const index = lfirst_node(IndexOptInfo, cell);

		if (index->relam != BTREE_AM_OID || find_replacement(table, index) == NULL)
			continue;
		index->amcostestimate = price_old_index;

		/* get_actual_variable_range would scan it, to price a merge join that may not be chosen */
		index->hypothetical = true;
	}
}
