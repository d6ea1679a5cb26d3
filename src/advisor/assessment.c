/*
 * Assesses one index for the view kphf_swaps: the reasons to keep it, the doubts that call for a
 * trial, and how far its swap has come.  verdict.h defines these words.
 */
#include "postgres.h"

#include "access/transam.h"
#include "catalog/dependency.h"
#include "catalog/pg_am.h"
#include "commands/comment.h"
#include "nodes/nodeFuncs.h"
#include "utils/builtins.h"
#include "utils/lsyscache.h"

#include "advisor/replacement.h"
#include "advisor/verdict.h"
#include "index/heap/expression.h"

/*
 * A B-tree gets kphf_monotone where its key allows, since that serves all the same queries.  A hash
 * index needs no order, so it gets kphf_monotone only if the table is sorted by its key, which
 * makes that the smaller index.
 */
KphfTarget
kphf_suited_target(KphfSubject part)
{
	return kphf_can_be_monotone(part.index) &&
				   (part.index->rd_rel->relam == BTREE_AM_OID ||
					(part.index->rd_rel->relkind == RELKIND_INDEX && kphf_follows_table(part)))
			   ? KPHF_TO_MONOTONE
			   : KPHF_TO_HASH;
}

void
kphf_heed_comment(Oid index, List **reasons)
{
	const char *const comment = GetComment(index, RelationRelationId, 0);

	if (comment != NULL && strstr(comment, KPHF_FAILURE_MARK) != NULL)
		kphf_add_remark(reasons, "trial_failed: Queries needed it in a trial. To try again, take "
								 "the line \"" KPHF_KEEP_MARK "\" out of its comment.");
	else if (comment != NULL && strstr(comment, KPHF_WRITES_MARK) != NULL)
		kphf_add_remark(reasons, "heavy_writes: They ended its trial. To try again, take the line "
								 "\"" KPHF_KEEP_MARK "\" out of its comment.");
	else if (comment != NULL && strstr(comment, KPHF_KEEP_MARK) != NULL)
		kphf_add_remark(reasons, "opted_out: Its comment says \"" KPHF_KEEP_MARK "\".");
}

/* Whether the function is not built in */
static bool
is_users(Oid function, void *unused)
{
	return function >= FirstNormalObjectId;
}

/* A cast to a domain counts, since it runs the domain's checks */
static bool
calls_users_code(Node *node, void *unused)
{
	return node != NULL &&
		   (IsA(node, CoerceToDomain) || check_functions_in_node(node, is_users, NULL) ||
			expression_tree_walker(node, calls_users_code, NULL));
}

static bool
stores_users_code(Relation index, AttrNumber attribute)
{
	return calls_users_code(kphf_stored_tree(index->rd_indextuple, attribute), NULL);
}

/* Adds the reasons to keep an index that do not forbid a swap, and that a trial would not reveal */
static void
find_harms(KphfSubject part, List **reasons)
{
	const FormData_pg_index *const form = part.index->rd_index;
	const bool has_constraint =
		form->indisunique && OidIsValid(get_index_constraint(form->indexrelid));
	ListCell *cell;

	kphf_remark_if(form->indisprimary, reasons,
				   "primary_key: It is the primary key. GROUP BY, REFERENCES, copies of the table, "
				   "replication and ORMs rely on that, and only a B-tree can be one.");
	kphf_remark_if(has_constraint && !form->indisprimary, reasons,
				   "constraint: It belongs to a UNIQUE constraint, which statements may name, and "
				   "which needs a B-tree.");
	kphf_remark_if(PG_VERSION_NUM < 180000 && form->indisunique && !has_constraint, reasons,
				   "unique_before_18: Before PostgreSQL 18, ON CONFLICT and foreign keys need a "
				   "unique index to be a B-tree.");
	kphf_remark_if(PG_VERSION_NUM >= 160000 && PG_VERSION_NUM < 180000 &&
					   kphf_receives_rows(part.table),
				   reasons,
				   "subscriber: A subscription may find rows by it, and before PostgreSQL 18 "
				   "cannot do so by kphf.");

	/* To compare keys, the new index would evaluate these again; see index/heap/expression.h */
	kphf_remark_if(
		(form->indisunique && (stores_users_code(part.index, Anum_pg_index_indexprs) ||
							   stores_users_code(part.index, Anum_pg_index_indpred))) ||
			(part.target == KPHF_TO_HASH && stores_users_code(part.index, Anum_pg_index_indexprs)),
		reasons,
		"expression: It calls a function that is not built in. kphf would run that again for "
		"stored rows, which may be slow, or be refused.");
	foreach (cell, kphf_leading_column_users(part))
		kphf_add_remark(reasons, psprintf("leading_columns: %s", (const char *) lfirst(cell)));
	kphf_remark_if(
		kphf_takes_heavy_writes(part.table), reasons,
		part.table->rd_rel->relispartition
			? "heavy_writes: A partition that is still written to keeps its index. ANALYZE one "
			  "that no longer is."
			: "heavy_writes: So many rows change that the new index would soon need a rebuild.");
}

/* Adds what the old index can do and the replacement cannot.  A trial shows if queries need it. */
static void
find_doubts(KphfSubject part, List **doubts)
{
	const FormData_pg_index *const form = part.index->rd_index;

	kphf_remark_if(
		part.target == KPHF_TO_HASH && part.index->rd_rel->relam == BTREE_AM_OID, doubts,
		form->indnkeyatts > 1
			? "may_be_needed: Queries may need its first columns, ranges, order, nulls or "
			  "index-only scans."
			: "may_be_needed: Queries may need its ranges, order, nulls or index-only scans.");
	kphf_remark_if(form->indnatts > form->indnkeyatts, doubts,
				   "included_columns: Index-only scans may need its INCLUDE columns.");
}

KphfAssessment
kphf_assess_part(KphfSubject part)
{
	const Oid index = RelationGetRelid(part.index);
	const Oid successor = kphf_successor_of(part);
	KphfAssessment result = {index, part.target, kphf_size_of(part.index), kphf_estimate_size(part),
							 .is_given_up = OidIsValid(successor)};
	KphfAdvice review = {index, RelationGetRelid(part.table)};

	kphf_review_whole(part, &review);
	kphf_review_part(part, &review);
	result.reasons = review.obstacles;
	kphf_heed_comment(index, &result.reasons);
	if (result.is_given_up)
		return result;

	const KphfReplacement replacement = kphf_find_replacement(part);
	const Oid twin = kphf_find_twin(part);

	find_harms(part, &result.reasons);
	find_doubts(part, &result.doubts);
	if (OidIsValid(twin))
		kphf_add_remark(
			&result.reasons,
			psprintf("twin: Index %s has the same keys. Drop whichever of the two is not needed.",
					 quote_identifier(get_rel_name(twin))));
	kphf_remark_if(
		result.new_bytes == KPHF_NO_ESTIMATE, &result.reasons,
		"no_estimate: Statistics are missing, or hidden from this role. Run ANALYZE on the table.");
	result.is_built = replacement.state == KPHF_READY;
	if (replacement.state == KPHF_READY || replacement.state == KPHF_STALE)
	{
		result.trial = kphf_read_trial(index, replacement.index);

		/* A valid replacement without a trial may be from kphf_advise's statements, and stays */
		result.has_leftover =
			result.trial.state != KPHF_NO_TRIAL ||
			(replacement.state == KPHF_STALE && !get_index_isvalid(replacement.index));
		result.is_outgrown = result.trial.state != KPHF_NO_TRIAL &&
							 !part.table->rd_rel->relispartition &&
							 kphf_takes_heavy_writes(part.table);
	}
	return result;
}
