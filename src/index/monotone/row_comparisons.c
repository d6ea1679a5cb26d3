/*
 * Lets a monotone index serve a row comparison that begins with its column.
 *
 * match_rowcompare_to_indexcol takes only B-trees.  But (at, id) > ($1, $2) implies at >= $1, so
 * create_index_paths is run again with that clause added: to the index's own clauses, to the
 * table's for an OR, or to those of its joins.  The comparison stays as a filter, and the table's
 * estimate of rows is not touched.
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

/* NULL unless the index's column comes first on one side */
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

/* Puts bounds in the place of row comparisons; the clause itself if no index has one */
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

/* What is implied by those of the restrictions whose clause is of the given kind */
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

		/* Memoize takes the ppi_clauses of a path to name all that the path depends on */
		if (bms_equal(weaker->clause_relids, model->clause_relids))
			implied = lappend(implied, weaker);
	}
	return implied;
}

/* The rows of a parameterized path are estimated once, and a bound should not count there */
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

/* Opening one of our indexes loads this library, so the hook is in time for a session's first query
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
