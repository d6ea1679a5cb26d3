/*
 * The planner's price of a scan.
 *
 * A probe is priced as the descent of the B-tree that the index stands in for.
 * It costs less, but the planner's estimates of rows are no better for that.  A
 * lower price would take it into nested loops and away from primary keys, on the
 * strength of a small saving and at a large risk.  This way a swap keeps the plans.
 */
#include "postgres.h"

#include <math.h>

#include "access/htup_details.h"
#include "catalog/pg_statistic.h"
#include "nodes/nodeFuncs.h"
#include "optimizer/cost.h"
#include "optimizer/optimizer.h"
#include "optimizer/plancat.h"
#include "utils/lsyscache.h"
#include "utils/selfuncs.h"

#include "index/common/soundness.h"
#include "index/hash/hash_am.h"
#include "index/storage/directory.h"

/* In operator calls: what PostgreSQL charges for each level of a B-tree */
#define LEVEL_COST 50

/* Likewise: enough to decide between two indexes that are otherwise alike */
#define TIE_BREAK_COST 4

/* Bytes of a key that are hashed in the time of an operator call */
#define HASHED_BYTES 64

/* Up to this skew the planner's estimate of rows holds for any key */
#define EVEN_SKEW 4

/* A guess at the share of lookups that are for absent keys */
#define ABSENT_SHARE 0.25

/* What the build and the statistics say about the keys */
typedef struct Keys
{
	bool sound;
	double width;
	double rows_per_key;
	double skew; /* the rows of the commonest key, over those of an average one; 0 if unknown */
	double correlation;
	double false_positives; /* for each absent key */
} Keys;

/*
 * Whether the rows of each key are neighbours, as they can be although the keys
 * are in no order.  Then all keys together turn each page about once.
 */
static bool
is_clustered(const KphfMetaFields *fields, const KphfMetaFieldsV2 *v2_fields)
{
	return v2_fields->heap_visits > 0 && fields->rows >= 2 * fields->keys &&
		   v2_fields->heap_visits - fields->keys <= (uint64) fields->heap_blocks * 5 / 4;
}

static void
learn_from_build(const IndexOptInfo *info, Keys *keys)
{
	Relation index = index_open(info->indexoid, NoLock);
	KphfTypeWatch types = kphf_watch_types(index);
	KphfMeta meta = {0};

	keys->sound = kphf_is_sound(&types);

	/* An index that is only considered should not cost the memory of its directory */
	if (index->rd_amcache == NULL)
		meta = kphf_read_meta(index);
	else
	{
		meta.fields = kphf_directory(index)->layout.fields;
		meta.v2_fields = kphf_directory(index)->layout.v2_fields;
	}
	index_close(index, NoLock);

	if (meta.fields.keys == 0 || (double) meta.fields.rows < info->tuples / 2)
		return;
	keys->rows_per_key = (double) meta.fields.rows / (double) meta.fields.keys;
	if (is_clustered(&meta.fields, &meta.v2_fields))
		keys->correlation = 1;
	if (keys->skew == 0 && meta.fields.rows == meta.fields.keys)
		keys->skew = 1;
	keys->false_positives = ldexp(1, -meta.fields.fingerprint_bits);
}

static void
learn_from_column(const IndexOptInfo *info, VariableStatData *column, Keys *keys)
{
	AttStatsSlot slot;

	if (get_attstatsslot(&slot, column->statsTuple, STATISTIC_KIND_CORRELATION, InvalidOid,
						 ATTSTATSSLOT_NUMBERS))
	{
		/* As for a B-tree, later columns dilute it */
		keys->correlation = fabsf(slot.numbers[0]) * (info->nkeycolumns > 1 ? 0.75 : 1);
		free_attstatsslot(&slot);
	}
	if (info->nkeycolumns > 1)
		return;

	bool is_default;
	const double distinct = get_variable_numdistinct(column, &is_default);

	keys->rows_per_key = Max(1, info->tuples / distinct);
	keys->skew = 1;
	if (get_attstatsslot(&slot, column->statsTuple, STATISTIC_KIND_MCV, InvalidOid,
						 ATTSTATSSLOT_NUMBERS))
	{
		keys->skew = Max(1, slot.numbers[0] * distinct);
		free_attstatsslot(&slot);
	}
}

static Keys
learn_keys(PlannerInfo *root, const IndexOptInfo *info)
{
	Keys keys = {.sound = true, .rows_per_key = 1};

	for (int i = 0; i < info->nkeycolumns; i++)
	{
		Node *const key = (Node *) list_nth_node(TargetEntry, info->indextlist, i)->expr;
		VariableStatData column;

		examine_variable(root, key, (int) info->rel->relid, &column);
		if (!HeapTupleIsValid(column.statsTuple))
			keys.width += get_typavgwidth(exprType(key), exprTypmod(key));
		else
		{
			keys.width += ((Form_pg_statistic) GETSTRUCT(column.statsTuple))->stawidth;
			if (i == 0)
				learn_from_column(info, &column, &keys);
		}
		ReleaseVariableStats(column);
	}
	if (!info->hypothetical)
		learn_from_build(info, &keys);
	return keys;
}

/* Sizes a freshly built B-tree over the same keys, and returns its levels */
static double
size_btree(const Keys *keys, IndexOptInfo *btree)
{
	const double space = BLCKSZ - 40;
	const double item = Min(space / 3, ceil((keys->width + 8) / 8) * 8 + 4);

	/* A repeated key is stored once for each list of up to 130 TIDs */
	const double row =
		keys->rows_per_key < 1.5 ? item : 6 + (item + 2) / Min(130, keys->rows_per_key);
	const double leaves = Max(1, ceil(btree->tuples * row / (0.9 * space)));
	const double inner_levels =
		leaves <= 1 ? 0 : 1 + ceil(log(Max(1, leaves * item / space)) / log(0.7 * space / item));

	btree->pages = (BlockNumber) Min(MaxBlockNumber, leaves * (1 + item / (0.7 * space)) + 1);
	return 1 + inner_levels;
}

/* What evaluating the index's conditions for one row costs, with arrays searched by hash */
static Cost
recheck_cost(PlannerInfo *root, const IndexPath *path, bool *whole_key, bool *constant)
{
	Bitmapset *columns = NULL;
	Cost total = 0;
	ListCell *cell;

	*constant = true;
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
		*constant &= IsA(lsecond(sides), Const);
		columns = bms_add_member(columns, clause->indexcol);
	}
	*whole_key = bms_num_members(columns) == path->indexinfo->nkeycolumns;
	return total;
}

/* Returns the number of probes */
static double
estimate_as_btree(PlannerInfo *root, IndexPath *path, double loop_count, GenericCosts *costs)
{
	genericcostestimate(root, path, loop_count, costs);

	const double probes = costs->num_sa_scans;

#if PG_VERSION_NUM >= 170000
	/* The elements of a long array share pages, as they share a B-tree's descents from 17 on */
	if (probes > ceil(path->indexinfo->pages / 3.0))
	{
		*costs = (GenericCosts){.num_sa_scans = ceil(path->indexinfo->pages / 3.0)};
		genericcostestimate(root, path, loop_count, costs);
	}
#endif
	return probes;
}

/* In operator calls */
static double
probe_cost(const IndexOptInfo *info, const Keys *keys, double levels, bool unknown_key)
{
	const double descent = ceil(log2(Max(1, info->tuples))) + levels * LEVEL_COST;
	const double hashing = keys->width / HASHED_BYTES;

	if (info->unique || (keys->skew > 0 && keys->skew < EVEN_SKEW))
		return descent + hashing - TIE_BREAK_COST;

	/* The planner expects an unknown key to be an average one, but common keys get looked up too */
	return descent + hashing + TIE_BREAK_COST +
		   (unknown_key ? LEVEL_COST * log2(Max(1, keys->skew)) / 4 : 0);
}

void
kphf_estimate_cost(PlannerInfo *root, IndexPath *path, double loop_count, Cost *startup_cost,
				   Cost *total_cost, Selectivity *selectivity, double *correlation, double *pages)
{
	const IndexOptInfo *const info = path->indexinfo;
	const RelOptInfo *const table = info->rel;
	const Keys keys = learn_keys(root, info);
	IndexOptInfo btree = *info;
	IndexPath btree_path = *path;
	const double levels = size_btree(&keys, &btree);
	GenericCosts costs = {0};
	bool whole_key;
	bool constant;
	const Cost recheck = recheck_cost(root, path, &whole_key, &constant);

	btree_path.indexinfo = &btree;

	const double probes = estimate_as_btree(root, &btree_path, loop_count, &costs);
	const double rows = costs.numIndexTuples * costs.num_sa_scans;
	const Cost probe =
		cpu_operator_cost * probe_cost(info, &keys, levels, !constant && loop_count <= 1);
	const double false_rows = probes * ABSENT_SHARE * keys.false_positives * keys.rows_per_key;

	/* The recheck takes the place of the comparisons that the generic estimate has counted */
	*startup_cost = costs.indexStartupCost + probe;
	*total_cost = costs.indexTotalCost + costs.num_sa_scans * probe +
				  rows * (recheck - list_length(path->indexclauses) * cpu_operator_cost);
	*selectivity = Min(1, costs.indexSelectivity + false_rows / Max(1, table->tuples));
	*correlation = keys.correlation;
	*pages = costs.numIndexPages;

	/*
	 * Without the whole key a scan visits every row, in no order.  Charge it more
	 * than a table scan, and all at the start so that no LIMIT hides it.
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
