/*
 * The planner's price of a scan.
 */
#include "postgres.h"

#include "optimizer/optimizer.h"
#include "utils/selfuncs.h"

#include "index/am.h"

static bool
has_whole_key(const IndexPath *path)
{
	Bitmapset *columns = NULL;
	ListCell *cell;

	foreach (cell, path->indexclauses)
		columns = bms_add_member(columns, lfirst_node(IndexClause, cell)->indexcol);
	return bms_num_members(columns) == path->indexinfo->nkeycolumns;
}

void
kphf_estimate_cost(PlannerInfo *root, IndexPath *path, double loop_count, Cost *startup_cost,
				   Cost *total_cost, Selectivity *selectivity, double *correlation, double *pages)
{
	const RelOptInfo *const table = path->indexinfo->rel;
	GenericCosts costs = {0};

	/* One page and the rows that match: there is no tree to descend */
	genericcostestimate(root, path, loop_count, &costs);

	/*
	 * Without the whole key a scan returns every row, in no order.  Charge it
	 * more than a table scan, and all at the start so that no LIMIT hides it.
	 */
	if (!has_whole_key(path))
	{
		costs.indexTotalCost += costs.num_sa_scans * (table->pages + table->tuples + 100) *
								(Max(random_page_cost, seq_page_cost) + cpu_tuple_cost);
		costs.indexStartupCost = costs.indexTotalCost;
		costs.indexSelectivity = 1;
		costs.numIndexPages = path->indexinfo->pages;
	}

	*startup_cost = costs.indexStartupCost;
	*total_cost = costs.indexTotalCost;
	*selectivity = costs.indexSelectivity;
	*correlation = costs.indexCorrelation;
	*pages = costs.numIndexPages;
}
