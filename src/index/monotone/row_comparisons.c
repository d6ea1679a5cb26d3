/*
 * Lets a kphf_monotone index serve a row comparison that begins with its column.
 *
 * match_rowcompare_to_indexcol accepts only B-trees.  But (at, id) > ($1, $2) implies the "bound"
 * at >= $1, which any ordered index can serve.  So a set_rel_pathlist_hook runs create_index_paths
 * again, with the bounds added for the moment: to the index's indrestrictinfo, to the table's
 * baserestrictinfo for a comparison within an OR, or to its joininfo.  The row comparison stays as
 * a filter, and the table's estimated rows do not change.
 */
#include "postgres.h"

#include "access/stratnum.h"
#include "miscadmin.h"
#include "nodes/makefuncs.h"
#include "nodes/nodeFuncs.h"
#include "optimizer/pathnode.h"
#include "optimizer/paths.h"
#include "optimizer/restrictinfo.h"
#include "utils/lsyscache.h"

#include "index/monotone/monotone_am.h"

static set_rel_pathlist_hook_type next_hook;

static RestrictInfo *
restriction_like(PlannerInfo *root, Expr *clause, const RestrictInfo *model)
{
#if PG_VERSION_NUM >= 160000
	return make_restrictinfo(root, clause, model->is_pushed_down, model->has_clone, model->is_clone,
							 false, model->security_level, model->required_relids,
							 model->incompatible_relids, model->outer_relids);
#else
	return make_restrictinfo(root, clause, model->is_pushed_down, model->outerjoin_delayed, false,
							 model->security_level, model->required_relids, model->outer_relids,
							 model->nullable_relids);
#endif
}

/* The bound that a row comparison implies, or NULL unless the index's column is first on a side */
static Expr *
bound_of(const RowCompareExpr *rows, IndexOptInfo *index)
{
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
	return make_opclause(bound, BOOLOID, false, (Expr *) left, (Expr *) right, InvalidOid,
						 linitial_oid(rows->inputcollids));
}

/*
 * Replaces row comparisons by their bounds, also within AND and OR.  Returns the clause itself if
 * there is none for these indexes.
 */
static Expr *
weaken(Expr *clause, List *indexes)
{
	List *arguments = NIL;
	bool changed = false;
	ListCell *cell;

	if (IsA(clause, RowCompareExpr))
		foreach (cell, indexes)
		{
			Expr *const bound =
				bound_of((RowCompareExpr *) clause, lfirst_node(IndexOptInfo, cell));

			if (bound != NULL)
				return bound;
		}
	if (!is_andclause(clause) && !is_orclause(clause))
		return clause;
	check_stack_depth();
	foreach (cell, ((BoolExpr *) clause)->args)
	{
		arguments = lappend(arguments, weaken(lfirst(cell), indexes));
		changed |= llast(arguments) != lfirst(cell);
	}
	return changed ? makeBoolExpr(((BoolExpr *) clause)->boolop, arguments, -1) : clause;
}

/* Weakens each restriction whose clause is a node of the given kind, and returns the new ones */
static List *
implied_by(PlannerInfo *root, List *restrictions, NodeTag kind, List *indexes)
{
	List *implied = NIL;
	ListCell *cell;

	foreach (cell, restrictions)
	{
		const RestrictInfo *const model = lfirst_node(RestrictInfo, cell);
		Expr *const clause =
			nodeTag(model->clause) == kind ? weaken(model->clause, indexes) : model->clause;

		if (clause == model->clause)
			continue;

		RestrictInfo *const weaker = restriction_like(root, clause, model);

		/*
		 * get_memoize_path takes a path's ppi_clauses for all that its rows depend on.  So a bound
		 * must refer to every table that the whole comparison refers to.
		 */
		if (bms_equal(weaker->clause_relids, model->clause_relids))
			implied = lappend(implied, weaker);
	}
	return implied;
}

/*
 * The bounds of the table's join clauses.  get_baserel_parampathinfo estimates the rows for a set
 * of outer tables once, and caches that.  It is called here, before the bounds are in joininfo, so
 * that it does not count both a comparison and its bound.
 */
static List *
join_bounds(PlannerInfo *root, RelOptInfo *table, List *indexes)
{
	List *const bounds = implied_by(root, table->joininfo, T_RowCompareExpr, indexes);
	ListCell *cell;

	foreach (cell, bounds)
	{
		RestrictInfo *const bound = lfirst_node(RestrictInfo, cell);

		if (join_clause_is_movable_to(bound, table))
			get_baserel_parampathinfo(
				root, table,
				bms_del_member(bms_union(bound->clause_relids, table->lateral_relids),
							   (int) table->relid));
	}
	return bounds;
}

/*
 * Drops the index's paths from the first run.  If a bound excludes few rows by the estimate,
 * add_path would find the two paths' costs equal, and keep the old one, which lacks the bound.
 */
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
remake_paths(PlannerInfo *root, RelOptInfo *table, List *indexes)
{
	List *const restrictions = table->baserestrictinfo;
	List *const joins = table->joininfo;
	List *const alternatives = implied_by(root, restrictions, T_BoolExpr, indexes);
	List *const joined = join_bounds(root, table, indexes);
	List *own_restrictions = NIL;
	bool bounded = false;
	ListCell *cell;

	foreach (cell, indexes)
	{
		IndexOptInfo *const index = lfirst_node(IndexOptInfo, cell);
		List *const bounds =
			implied_by(root, index->indrestrictinfo, T_RowCompareExpr, list_make1(index));

		own_restrictions = lappend(own_restrictions, index->indrestrictinfo);
		if (bounds == NIL)
			continue;
		bounded = true;
		index->indrestrictinfo = list_concat_copy(index->indrestrictinfo, bounds);
		table->pathlist = without_scans_of(table->pathlist, index);
		table->partial_pathlist = without_scans_of(table->partial_pathlist, index);
	}
	if (!bounded && alternatives == NIL && joined == NIL)
		return;
	table->baserestrictinfo = list_concat_copy(restrictions, alternatives);
	table->joininfo = list_concat_copy(joins, joined);
	create_index_paths(root, table);
	table->baserestrictinfo = restrictions;
	table->joininfo = joins;
	foreach (cell, indexes)
		lfirst_node(IndexOptInfo, cell)->indrestrictinfo =
			list_nth(own_restrictions, foreach_current_index(cell));
}

/*
 * get_relation_info opens each index, which loads this library, so this hook is in time for a
 * session's first query.
 */
static void
add_paths(PlannerInfo *root, RelOptInfo *table, Index number, RangeTblEntry *entry)
{
	List *indexes = NIL;
	ListCell *cell;

	if (entry->rtekind == RTE_RELATION && !entry->inh && entry->tablesample == NULL &&
		!IS_DUMMY_REL(table))
		foreach (cell, table->indexlist)
		{
			IndexOptInfo *const index = lfirst_node(IndexOptInfo, cell);

			if (kphf_is_monotone(index))
				indexes = lappend(indexes, index);
		}
	if (indexes != NIL)
		remake_paths(root, table, indexes);
	if (next_hook != NULL)
		next_hook(root, table, number, entry);
}

void
kphf_register_row_comparisons(void)
{
	next_hook = set_rel_pathlist_hook;
	set_rel_pathlist_hook = add_paths;
}
