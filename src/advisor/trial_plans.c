/*
 * During a trial (trial.h), makes the planner use the old B-tree only for queries that would suffer
 * without it.
 *
 * The replacement keeps its own cost, so it wins and loses against other indexes as it will after
 * the swap.  The old index is costed a little above it wherever the replacement could serve.  So
 * the old index is chosen only for what it alone offers: other conditions, an order, or an
 * index-only scan.  Where both could serve but the B-tree may read far fewer pages, it is costed a
 * little below instead.
 */
#include "postgres.h"

#include <math.h>

#include "catalog/pg_am.h"
#include "nodes/nodeFuncs.h"
#include "utils/index_selfuncs.h"
#include "utils/lsyscache.h"
#include "utils/selfuncs.h"

#include "advisor/replacement.h"
#include "advisor/trial.h"
#include "index/common/access_method.h"

/* Well above the 1% within which add_path takes two costs to be the same */
#define SURCHARGE 1.05

/* Up to this many keys, kphf reads at most twice the pages of one descent of a B-tree */
#define FEW_KEYS 4

/*
 * The correlation from which keys count as in table order.  It is below 0.75, which is what
 * btcostestimate gives an index of several columns whose first is sorted.
 */
#define SORTED 0.7

#if PG_VERSION_NUM < 170000
#define estimate_array_length(root, array) estimate_array_length(array)
#endif

/* The planner has simplified both indexes' expressions in the same way, so equal() suffices */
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
			kphf_is_named_for(other->indexoid, old->indexoid))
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

/*
 * Whether the B-tree may read far fewer pages than a kphf index, which reads one for each key of an
 * array or a join.  A B-tree reads none for keys that another of its conditions rules out
 * (_bt_preprocess_keys).  From PostgreSQL 17 on it also reads a leaf only once for all of an
 * array's keys.  If the table is in key order, their rows then share pages too.
 */
static bool
beats_hashing(PlannerInfo *root, const IndexPath *path, const IndexOptInfo *replacement,
			  double loop_count, double correlation)
{
	bool is_narrowed = false;
	double keys = 1;
	ListCell *cell;

	foreach (cell, path->indexclauses)
	{
		const IndexClause *const clause = lfirst_node(IndexClause, cell);
		const Expr *const condition = linitial_node(RestrictInfo, clause->indexquals)->clause;

		if (!can_serve(replacement, clause))
			is_narrowed |= !IsA(condition, NullTest);
		else if (IsA(condition, ScalarArrayOpExpr))
			keys *=
				estimate_array_length(root, lsecond(((const ScalarArrayOpExpr *) condition)->args));
	}
	return (is_narrowed && keys * loop_count > FEW_KEYS) ||
		   (PG_VERSION_NUM >= 170000 && keys > FEW_KEYS && fabs(correlation) >= SORTED);
}

/* Makes the same path on the replacement.  False if the replacement cannot serve it. */
static bool
make_twin(const IndexPath *path, IndexPath *twin)
{
	Bitmapset *columns = NULL;
	ListCell *cell;

	*twin = *path;
	twin->indexinfo = find_replacement(path->indexinfo->rel, path->indexinfo);
	twin->indexclauses = NIL;
	if (twin->indexinfo == NULL)
		return false;
	foreach (cell, path->indexclauses)
		if (can_serve(twin->indexinfo, lfirst_node(IndexClause, cell)))
		{
			twin->indexclauses = lappend(twin->indexclauses, lfirst(cell));
			columns = bms_add_member(columns, lfirst_node(IndexClause, cell)->indexcol);
		}
	return twin->indexinfo->amoptionalkey ||
		   bms_num_members(columns) == twin->indexinfo->nkeycolumns;
}

/* Stands in for the old index's amcostestimate */
static void
price_old_index(PlannerInfo *root, IndexPath *path, double loop_count, Cost *startup_cost,
				Cost *total_cost, Selectivity *selectivity, double *correlation, double *pages)
{
	IndexPath twin;

	btcostestimate(root, path, loop_count, startup_cost, total_cost, selectivity, correlation,
				   pages);
	if (!make_twin(path, &twin))
		return;

	const Cost own_cost = *total_cost;
	const Selectivity own_selectivity = *selectivity;
	const bool is_better = twin.indexinfo->sortopfamily == NULL &&
						   beats_hashing(root, path, twin.indexinfo, loop_count, *correlation);

	kphf_method_by_oid(twin.indexinfo->relam)
		->routine->amcostestimate(root, &twin, loop_count, startup_cost, total_cost, selectivity,
								  correlation, pages);
	*total_cost = is_better ? Min(own_cost, *total_cost / SURCHARGE) : *total_cost * SURCHARGE;
	*startup_cost = Min(*total_cost, *startup_cost * (is_better ? 1 / SURCHARGE : SURCHARGE));
	*selectivity =
		is_better ? Min(own_selectivity, *selectivity) : Min(1, *selectivity * SURCHARGE);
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

		/*
		 * get_actual_variable_range skips a hypothetical index.  Otherwise it would scan this one
		 * just to cost a merge join, and that scan would fail the trial.
		 */
		index->hypothetical = true;
	}
}
