/*
 * Computes one of an index's expressions, or its predicate, on stored rows.
 *
 * It runs as the current user, never with more rights: a session has ways to choose the code of a
 * function that resolves names as it runs (see steering.h).
 *
 * Where it could show the user a value that is hidden from them, it is guarded.  It then runs under
 * restricted security and a search_path that the table's owner can trust, its messages are
 * withheld, and a session that could have steered it is refused.
 */
#ifndef KPHF_INDEX_HEAP_EXPRESSION_H
#define KPHF_INDEX_HEAP_EXPRESSION_H

#include "nodes/execnodes.h"

/* In place of a column's number */
#define KPHF_PREDICATE (-1)

typedef struct KphfExpression KphfExpression;

/* The table's columns that the expressions and the predicate read, as pull_varattnos gives them */
extern Bitmapset *kphf_expression_inputs(Relation index);

/* Lives in the executor state.  For a query, the column must be one of its conditions. */
extern KphfExpression *kphf_prepare_expression(Relation heap, Relation index, int column,
											   bool for_query, EState *estate);

/* A predicate is true or false, never null */
extern Datum kphf_compute_expression(const KphfExpression *expression, ExprContext *context,
									 bool *is_null);

#endif
