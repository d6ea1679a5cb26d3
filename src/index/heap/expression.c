/*
 * Prepares and computes an index's expressions.  expression.h says what a "guarded" one is.
 *
 * An expression has two trees.  The "cached" one is the relcache's, which the planner matches and
 * an insert computes; it is used wherever that is safe.  The "stored" one is read from pg_index,
 * and a guarded expression is planned afresh from it, under a trusted search_path.
 */
#include "postgres.h"

#include "catalog/partition.h"
#include "executor/executor.h"
#include "miscadmin.h"
#include "optimizer/clauses.h"
#include "optimizer/optimizer.h"
#include "utils/acl.h"
#include "utils/builtins.h"
#include "utils/guc.h"
#include "utils/rls.h"
#include "utils/syscache.h"

#include "index/heap/expression.h"
#include "index/heap/owner.h"
#include "index/heap/steering.h"

struct KphfExpression
{
	Relation heap;
	Relation index;
	ExprState *state;		 /* NULL for a predicate that is always true */
	const char *search_path; /* NULL unless it is guarded */
	bool resolves_names;	 /* see KphfCalls */
};

Node *
kphf_stored_tree(HeapTuple index, AttrNumber attribute)
{
	bool is_null;
	const Datum tree = SysCacheGetAttr(INDEXRELID, index, attribute, &is_null);

	return is_null ? NULL : stringToNode(TextDatumGetCString(tree));
}

Bitmapset *
kphf_expression_inputs(Relation index)
{
	Bitmapset *inputs = NULL;

	pull_varattnos(kphf_stored_tree(index->rd_indextuple, Anum_pg_index_indexprs), 1, &inputs);
	pull_varattnos(kphf_stored_tree(index->rd_indextuple, Anum_pg_index_indpred), 1, &inputs);
	return inputs;
}

Node *
kphf_expression_of(Relation index, List *expressions, int column)
{
	int number = 0;

	Assert(kphf_is_expression(index, column));
	for (int i = 0; i < column; i++)
		number += kphf_is_expression(index, i);
	return list_nth(expressions, number);
}

/* The tree as it was parsed.  A predicate is a list of conditions, here and below. */
static Node *
stored_tree(Relation index, int column)
{
	if (column == KPHF_PREDICATE)
		return (Node *) list_make1(kphf_stored_tree(index->rd_indextuple, Anum_pg_index_indpred));
	return kphf_expression_of(
		index, (List *) kphf_stored_tree(index->rd_indextuple, Anum_pg_index_indexprs), column);
}

/*
 * The tree after eval_const_expressions, which has inlined SQL functions under whichever
 * search_path was set when the relcache first needed it.
 */
static Node *
cached_tree(Relation index, int column)
{
	if (column == KPHF_PREDICATE)
		return (Node *) RelationGetIndexPredicate(index);
	return kphf_expression_of(index, RelationGetIndexExpressions(index), column);
}

static bool
may_select_table(Oid table)
{
	return pg_class_aclcheck(table, GetUserId(), ACL_SELECT) == ACLCHECK_OK;
}

static bool
may_select_inputs(Oid table, Node *tree)
{
	Bitmapset *inputs = NULL;

	pull_varattnos(tree, 1, &inputs);
	for (int i = -1; (i = bms_next_member(inputs, i)) >= 0;)
	{
		const AttrNumber attribute = (AttrNumber) (i + FirstLowInvalidHeapAttributeNumber);

		if ((attribute == InvalidAttrNumber
				 ? pg_attribute_aclcheck_all(table, GetUserId(), ACL_SELECT, ACLMASK_ALL)
				 : pg_attribute_aclcheck(table, attribute, GetUserId(), ACL_SELECT)) != ACLCHECK_OK)
			return false;
	}
	return true;
}

static bool
sees_every_row(Oid table)
{
	return check_enable_rls(table, InvalidOid, true) != RLS_ENABLED;
}

/* Whether the user can read the tree's inputs in every row, if only through a parent table */
static bool
may_read_inputs(Relation heap, Node *tree)
{
	const Oid table = RelationGetRelid(heap);
	ListCell *cell;

	if (kphf_is_trusted_role(GetUserId(), heap->rd_rel->relowner) ||
		((may_select_table(table) || may_select_inputs(table, tree)) && sees_every_row(table)))
		return true;
	if (heap->rd_rel->relispartition)
		foreach (cell, get_partition_ancestors(table))
			if (may_select_table(lfirst_oid(cell)) && sees_every_row(lfirst_oid(cell)))
				return true;
	return false;
}

/*
 * Whether a query may compute the cached tree unguarded on rows that its user cannot read.
 *
 * match_index_to_operand found that tree in the query, and the planner judged that the query may
 * compute it on any row.  But the relcache entry may have been rebuilt since, or be a parallel
 * worker's, and so have been inlined under another search_path.  The tree is safe if no function
 * with a string body can have been inlined, or if all of it is leakproof.
 */
static bool
is_fit_for_query(KphfCalls stored, Node *cached)
{
	return !stored.inlines_names ||
		   (!contain_leaked_vars(cached) && !kphf_survey_calls(cached).leaks);
}

/* Raises an error if the session could make the expression run code of its own; see steering.h */
static void
refuse_if_steerable(const KphfExpression *expression)
{
	const char *const means = expression->resolves_names
								  ? kphf_find_means_of_steering(expression->heap->rd_rel->relowner)
								  : NULL;

	if (means != NULL)
		ereport(ERROR, errcode(ERRCODE_INSUFFICIENT_PRIVILEGE),
				errmsg("permission denied to compute the keys of index \"%s\" on stored rows",
					   RelationGetRelationName(expression->index)),
				errdetail("The index calls code that resolves names as it runs, and through %s "
						  "this session could make it show rows that are hidden.",
						  means),
				errhint("Drop that object, give the index's functions SQL-standard bodies, or use "
						"a B-tree."));
}

/* The caller ends the guard with kphf_leave_runner */
static KphfCaller
enter_guard(const KphfExpression *expression)
{
	refuse_if_steerable(expression);

	const KphfCaller caller = kphf_enter_runner((KphfRunner){GetUserId(), expression->search_path});

	/* A notice may quote the row, and so does what debug_print_plan prints */
	set_config_option("client_min_messages", "error", PGC_USERSET, PGC_S_SESSION, GUC_ACTION_SAVE,
					  true, 0, false);
	return caller;
}

KphfExpression *
kphf_prepare_expression(Relation heap, Relation index, int column, bool for_query, EState *estate)
{
	MemoryContext outer = MemoryContextSwitchTo(estate->es_query_cxt);
	KphfExpression *const expression = palloc(sizeof(KphfExpression));
	Node *const stored = stored_tree(index, column);
	Node *const cached = cached_tree(index, column);
	const bool readable = may_read_inputs(heap, stored);
	const KphfCalls calls = readable ? (KphfCalls){0} : kphf_survey_calls(stored);

	*expression = (KphfExpression){heap, index, .resolves_names = calls.resolves_names};
	if (readable || (for_query && is_fit_for_query(calls, cached)))
	{
		/* ExecPrepareExpr would inline what the relcache has not */
		expression->state = column == KPHF_PREDICATE ? ExecInitQual((List *) cached, NULL)
													 : ExecInitExpr((Expr *) cached, NULL);
	}
	else
	{
		expression->search_path = kphf_trusted_search_path(heap->rd_rel->relowner);

		const KphfCaller caller = enter_guard(expression);

		expression->state = column == KPHF_PREDICATE ? ExecPrepareQual((List *) stored, estate)
													 : ExecPrepareExpr((Expr *) stored, estate);
		kphf_leave_runner(caller);
	}
	MemoryContextSwitchTo(outer);
	return expression;
}

/* Whether an error comes from the circumstances, such as a cancel or a deadlock, not the row */
static bool
is_circumstantial(int code)
{
	const int category = ERRCODE_TO_CATEGORY(code);

	return category == ERRCODE_OPERATOR_INTERVENTION || category == ERRCODE_TRANSACTION_ROLLBACK ||
		   category == ERRCODE_INSUFFICIENT_RESOURCES || code == ERRCODE_LOCK_NOT_AVAILABLE;
}

/*
 * Raises another error in place of the one that was caught, whose message, detail or context may
 * quote the row.
 */
static void
replace_error(const KphfExpression *expression)
{
	const char *const name = RelationGetRelationName(expression->index);
	const ErrorData *const error = CopyErrorData();

	FlushErrorState();
	if (is_circumstantial(error->sqlerrcode))
		ereport(ERROR, errcode(error->sqlerrcode), errmsg_internal("%s", error->message));
	ereport(LOG_SERVER_ONLY, errcode(error->sqlerrcode),
			errmsg("an expression of index \"%s\" failed: %s", name, error->message));
	ereport(ERROR, errcode(ERRCODE_EXTERNAL_ROUTINE_EXCEPTION),
			errmsg("could not compute the key of index \"%s\" for a stored row", name),
			errdetail("The cause is only in the server log, as the row may be hidden from you."),
			errhint("The index's functions ran with search_path set to \"%s\".",
					expression->search_path));
}

static Datum
compute_guarded(const KphfExpression *expression, ExprContext *context, bool *is_null)
{
	MemoryContext outer = CurrentMemoryContext;
	const KphfCaller caller = enter_guard(expression);
	volatile Datum value = 0;

	PG_TRY();
	{
		value = ExecEvalExprSwitchContext(expression->state, context, is_null);
	}
	PG_CATCH();
	{
		MemoryContextSwitchTo(outer);
		replace_error(expression);
	}
	PG_END_TRY();
	kphf_leave_runner(caller);
	return value;
}

Datum
kphf_compute_expression(const KphfExpression *expression, ExprContext *context, bool *is_null)
{
	*is_null = false;
	if (expression->state == NULL)
		return BoolGetDatum(true);
	if (expression->search_path != NULL)
		return compute_guarded(expression, context, is_null);
	return ExecEvalExprSwitchContext(expression->state, context, is_null);
}
