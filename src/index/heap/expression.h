/*
 * Computes one of an index's expressions, or its predicate, on rows that are already in the table.
 *
 * The expression runs as the current user, and never as the table's owner.  A session can influence
 * which code a function runs if that function looks up names at run time (see steering.h), so more
 * rights would be an escalation.
 *
 * The row may be one that the user is not allowed to read.  If the expression could reveal such a
 * value, it is "guarded": it runs under SECURITY_RESTRICTED_OPERATION and a search_path that the
 * table's owner can trust, and its notices and errors are withheld from the client.  A session that
 * could have put its own code into the expression is refused.
 */
#ifndef KPHF_INDEX_HEAP_EXPRESSION_H
#define KPHF_INDEX_HEAP_EXPRESSION_H

#include "nodes/execnodes.h"
#include "utils/rel.h"

/* In place of a column's number */
#define KPHF_PREDICATE (-1)

typedef struct KphfExpression KphfExpression;

/* Columns count from 0, here and below */
static inline bool
kphf_is_expression(Relation index, int column)
{
	return index->rd_index->indkey.values[column] == InvalidAttrNumber;
}

/* Reads indexprs or indpred from a pg_index row, without simplifying it.  NULL if there is none. */
extern Node *kphf_stored_tree(HeapTuple index, AttrNumber attribute);

/* Picks a column's expression from a list of them all, as RelationGetIndexExpressions returns */
extern Node *kphf_expression_of(Relation index, List *expressions, int column);

/* The table's columns that the expressions and the predicate read, as pull_varattnos gives them */
extern Bitmapset *kphf_expression_inputs(Relation index);

/*
 * The result lives in the executor state's memory.  for_query promises that the running query has a
 * condition on this column, so that a table scan would compute the same expression.
 */
extern KphfExpression *kphf_prepare_expression(Relation heap, Relation index, int column,
											   bool for_query, EState *estate);

/* A predicate is true or false, never null */
extern Datum kphf_compute_expression(const KphfExpression *expression, ExprContext *context,
									 bool *is_null);

#endif
