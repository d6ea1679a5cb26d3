/*
 * amcostestimate of the access method kphf.  A scan costs what a B-tree's would (see
 * common/btree_model.h), plus the rechecks, and the rows that are fetched because a fingerprint
 * matched by chance.
 */
#include "postgres.h"

#include <math.h>

#include "optimizer/cost.h"
#include "optimizer/optimizer.h"
#include "optimizer/plancat.h"
#include "utils/lsyscache.h"

#include "index/common/btree_model.h"
#include "index/hash/hash_am.h"

/* A guess at the share of lookups that are for absent keys */
#define ABSENT_SHARE 0.25

/*
 * Whether the rows of each key are neighbours in the table.  They can be although the keys are in
 * no order, which pg_stats.correlation does not show.  heap_visits less keys is how often a key's
 * rows go on to another page; in such a table that happens about once for each page.
 */
static bool
is_clustered(const KphfMetaFields *fields, const KphfMetaFieldsV2 *v2_fields)
{
	return v2_fields->heap_visits > 0 && fields->rows >= 2 * fields->keys &&
		   v2_fields->heap_visits - fields->keys <= (uint64) fields->heap_blocks * 5 / 4;
}

/*
 * The cost of evaluating the index conditions for one row.  An array counts as one comparison,
 * since the scan finds the element by its hash.  Also tells whether every column has a condition.
 */
static Cost
recheck_cost(PlannerInfo *root, const IndexPath *path, bool *whole_key)
{
	Bitmapset *columns = NULL;
	Cost total = 0;
	ListCell *cell;

	foreach (cell, path->indexclauses)
	{
		const IndexClause *const clause = lfirst_node(IndexClause, cell);
		Expr *const condition = linitial_node(RestrictInfo, clause->indexquals)->clause;
		const bool is_array = IsA(condition, ScalarArrayOpExpr);
		List *const sides =
			is_array ? ((ScalarArrayOpExpr *) condition)->args : castNode(OpExpr, condition)->args;
		const Oid function = get_opcode(is_array ? ((ScalarArrayOpExpr *) condition)->opno
												 : ((OpExpr *) condition)->opno);
		QualCost cost;

		cost_qual_eval_node(&cost, linitial(sides), root);
		add_function_cost(root, function, NULL, &cost);
		total += cost.per_tuple;
		columns = bms_add_member(columns, clause->indexcol);
	}
	*whole_key = bms_num_members(columns) == path->indexinfo->nkeycolumns;
	return total;
}

void
kphf_estimate_cost(PlannerInfo *root, IndexPath *path, double loop_count, Cost *startup_cost,
				   Cost *total_cost, Selectivity *selectivity, double *correlation, double *pages)
{
	const IndexOptInfo *const info = path->indexinfo;
	const RelOptInfo *const table = info->rel;
	const KphfKeyStats keys = kphf_learn_keys(root, info);
	const KphfBtreeCosts btree = kphf_price_as_btree(root, path, loop_count, &keys, 1);
	const GenericCosts costs = btree.generic;
	bool whole_key;
	const Cost recheck = recheck_cost(root, path, &whole_key);
	const double rows = costs.numIndexTuples * costs.num_sa_scans;
	const double false_positives =
		keys.build_counts ? ldexp(1, -keys.meta.fields.fingerprint_bits) : 0;
	const double false_rows = btree.probes * ABSENT_SHARE * false_positives * keys.rows_per_key;

	/* The recheck takes the place of the comparisons that the generic estimate has counted */
	*startup_cost = costs.indexStartupCost + btree.descent;
	*total_cost = costs.indexTotalCost + costs.num_sa_scans * btree.descent +
				  rows * (recheck - list_length(path->indexclauses) * cpu_operator_cost);
	*selectivity = Min(1, costs.indexSelectivity + false_rows / Max(1, table->tuples));
	*correlation = is_clustered(&keys.meta.fields, &keys.meta.v2_fields) ? 1 : keys.correlation;
	*pages = costs.numIndexPages;

	/*
	 * Without the whole key, or with hashes that cannot be trusted, a scan visits every row in no
	 * order.  Charge more than a table scan, and all of it at startup, so that no LIMIT hides it.
	 */
	if (!whole_key || !keys.sound)
	{
		*total_cost += (table->pages + table->tuples + 100) *
					   (Max(random_page_cost, seq_page_cost) + cpu_tuple_cost + recheck +
						table->baserestrictcost.per_tuple);
		*startup_cost = *total_cost;
		*selectivity = 1;
		*correlation = 0;
		*pages = info->pages;
	}
}
