/*
 * Lets a monotone index serve a row comparison that begins with its column.
 *
 * match_rowcompare_to_indexcol takes only B-trees.  But (at, id) > ($1, $2) implies at >= $1, so
 * the index's paths are made again with that clause added to its own.  The comparison stays as a
 * filter, and the table's estimate of rows is not touched.
 */
#include "postgres.h"

#include "access/stratnum.h"
#include "nodes/makefuncs.h"
#include "optimizer/paths.h"
#include "optimizer/restrictinfo.h"
#include "utils/lsyscache.h"

#include "index/monotone/monotone_am.h"

static set_rel_pathlist_hook_type next_hook;

static RestrictInfo *
restriction_like(PlannerInfo *root, Expr *clause, const RestrictInfo *model)
{
#if PG_VERSION_NUM >= 160000
	return make_restrictinfo(root, clause, true, false, false, false, model->security_level, NULL,
							 NULL, NULL);
#else
	return make_restrictinfo(root, clause, true, false, false, model->security_level, NULL, NULL,
							 NULL);
#endif
}

/* NULL unless the restriction compares rows, with the index's column first on one side */
static RestrictInfo *
implied_bound(PlannerInfo *root, IndexOptInfo *index, const RestrictInfo *restriction)
{
	if (!IsA(restriction->clause, RowCompareExpr))
		return NULL;

	const RowCompareExpr *const rows = (const RowCompareExpr *) restriction->clause;
	const Oid family = index->opfamily[0];
	Node *const left = linitial(rows->largs);
	Node *const right = linitial(rows->rargs);
	Oid left_type;
	Oid right_type;
	int strategy;

	if (!op_in_opfamily(linitial_oid(rows->opnos), family) ||
		!(match_index_to_operand(left, 0, index) || match_index_to_operand(right, 0, index)))
		return NULL;
	get_op_opfamily_properties(linitial_oid(rows->opnos), family, false, &strategy, &left_type,
							   &right_type);

	const Oid bound =
		get_opfamily_member(family, left_type, right_type,
							strategy < BTEqualStrategyNumber ? BTLessEqualStrategyNumber
															 : BTGreaterEqualStrategyNumber);

	if (!OidIsValid(bound))
		return NULL;
	return restriction_like(root,
							make_opclause(bound, BOOLOID, false, (Expr *) left, (Expr *) right,
										  InvalidOid, linitial_oid(rows->inputcollids)),
							restriction);
}

/* With a bound near the start, add_path would see no difference, and keep the path without it */
static List *
without_scans_of(List *paths, const IndexOptInfo *index)
{
	ListCell *cell;

	foreach (cell, paths)
		if (IsA(lfirst(cell), IndexPath) && lfirst_node(IndexPath, cell)->indexinfo == index)
			paths = foreach_delete_current(paths, cell);
	return paths;
}

static void
remake_paths(PlannerInfo *root, RelOptInfo *table, IndexOptInfo *index)
{
	List *const indexes = table->indexlist;
	List *const restrictions = index->indrestrictinfo;
	List *bounds = NIL;
	ListCell *cell;

	foreach (cell, restrictions)
	{
		RestrictInfo *const bound = implied_bound(root, index, lfirst_node(RestrictInfo, cell));

		if (bound != NULL)
			bounds = lappend(bounds, bound);
	}
	if (bounds == NIL)
		return;
	table->pathlist = without_scans_of(table->pathlist, index);
	table->partial_pathlist = without_scans_of(table->partial_pathlist, index);
	table->indexlist = list_make1(index);
	index->indrestrictinfo = list_concat_copy(restrictions, bounds);
	create_index_paths(root, table);
	index->indrestrictinfo = restrictions;
	table->indexlist = indexes;
}

/* Opening one of our indexes loads this library, so the hook is in time for a session's first query
 */
static void
add_paths(PlannerInfo *root, RelOptInfo *table, Index number, RangeTblEntry *entry)
{
	ListCell *cell;

	if (entry->rtekind == RTE_RELATION && !entry->inh && entry->tablesample == NULL &&
		!IS_DUMMY_REL(table))
		foreach (cell, table->indexlist)
		{
			IndexOptInfo *const index = lfirst_node(IndexOptInfo, cell);

			if (kphf_is_monotone(index))
				remake_paths(root, table, index);
		}
	if (next_hook != NULL)
		next_hook(root, table, number, entry);
}

void
kphf_register_row_comparisons(void)
{
	next_hook = set_rel_pathlist_hook;
	set_rel_pathlist_hook = add_paths;
}
