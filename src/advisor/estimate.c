/*
 * Estimates the size of a USING kphf index from the planner's statistics.
 *
 * Each distinct key takes a slot, which holds a fingerprint and its first row's code: the TID as
 * one number.  A key with more rows also has a tail, which codes the gaps between its rows
 * (core/rows/).  So the size depends on the number of rows for each key, and on whether they lie
 * together in the table.  The constants are averages; changing them moves only the estimate.
 */
#include "postgres.h"

#include <math.h>

#include "access/htup_details.h"
#include "catalog/pg_statistic.h"
#include "commands/vacuum.h"
#include "nodes/makefuncs.h"
#include "nodes/nodeFuncs.h"
#include "utils/lsyscache.h"
#include "utils/syscache.h"

#include "advisor/advice.h"
#include "index/heap/expression.h"
#include "index/inspect/rights.h"

/* With the default options, in bits: a key's fingerprint and share of the function */
#define KEY_BITS 9.55

/* The bits of a tail besides its length and its rows, and of a gap beyond log2 of its size */
#define TAIL_BITS 4
#define GAP_BITS 1.5

/* The bits for continuing a run of adjacent rows on the next table page */
#define PAGE_TURN_BITS 14

/* Of a page, after its header and filter */
#define USABLE_SHARE 0.98

/* The metapage, the overflow tree's root and the directory */
#define FIXED_PAGES 3

/* std_typanalyze samples this many rows, and so pages, for each unit of the statistics target */
#define SAMPLED_PAGES_PER_TARGET 300

/* From this correlation on, a condition on the column picks rows that lie together */
#define IN_ORDER 0.95

/* From this correlation on, adjacent rows mostly have adjacent keys */
#define NEARLY_SORTED 0.999

typedef struct Column
{
	bool known;
	double null_share;
	double distinct;	 /* among the rows that it was measured on, without nulls */
	double rows;		 /* the number of those rows */
	double correlation;	 /* its absolute value */
	AttStatsSlot common; /* the frequencies of the most common values */
} Column;

typedef struct Model
{
	double codes; /* how many TIDs the table's pages have room for */
	double rows_per_page;
	double density;	  /* the share of rows that are indexed, in the stretch that they span */
	double clustered; /* the share of the rows that lie beside the others of their key */
} Model;

/* Reads the statistics of a column of the table or of an index, if pg_stats would show them */
static Column
read_column(Relation table, Relation relation, AttrNumber attribute)
{
	if (attribute <= 0 || !kphf_may_see_statistics(table, relation, attribute))
		return (Column){0};

	HeapTuple tuple = SearchSysCache3(STATRELATTINH, ObjectIdGetDatum(RelationGetRelid(relation)),
									  Int16GetDatum(attribute), BoolGetDatum(false));
	Column column = {.known = HeapTupleIsValid(tuple)};
	AttStatsSlot slot;

	if (!column.known)
		return column;

	const FormData_pg_statistic *const statistics = (Form_pg_statistic) GETSTRUCT(tuple);
	const double rows = Max(1, relation->rd_rel->reltuples);

	column.null_share = statistics->stanullfrac;
	column.rows = Max(1, rows * (1 - column.null_share));
	column.distinct =
		statistics->stadistinct > 0 ? statistics->stadistinct : -statistics->stadistinct * rows;
	if (column.distinct < 1 || column.distinct > column.rows)
		column.distinct = column.rows;
	if (get_attstatsslot(&slot, tuple, STATISTIC_KIND_CORRELATION, InvalidOid,
						 ATTSTATSSLOT_NUMBERS))
		column.correlation = fabsf(slot.numbers[0]);
	get_attstatsslot(&column.common, tuple, STATISTIC_KIND_MCV, InvalidOid, ATTSTATSSLOT_NUMBERS);
	ReleaseSysCache(tuple);
	return column;
}

static Column
read_key(KphfSubject part, int column)
{
	const AttrNumber attribute = part.index->rd_index->indkey.values[column];

	return attribute != InvalidAttrNumber
			   ? read_column(part.table, part.table, attribute)
			   : read_column(part.table, part.index, (AttrNumber) (column + 1));
}

/*
 * Whether the indexed rows are one stretch of the table.  They are without a predicate, or with one
 * such as placed < '2020-01-01' on a column by which the table is sorted.
 */
static bool
picks_a_stretch(KphfSubject part)
{
	Node *const predicate = kphf_stored_tree(part.index->rd_indextuple, Anum_pg_index_indpred);
	ListCell *cell;

	foreach (cell, make_ands_implicit((Expr *) predicate))
	{
		Node *const condition = lfirst(cell);
		const Node *const subject = is_opclause(condition) ? get_leftop(condition) : condition;

		if (!IsA(subject, Var) ||
			read_column(part.table, part.table, ((const Var *) subject)->varattno).correlation <
				IN_ORDER)
			return false;
	}
	return true;
}

/*
 * The share of rows that lie beside the others of their key.  The power discounts a weak
 * correlation, which more often comes from ties or from a few sorted batches.
 */
static double
clustered_share(const Column *column)
{
	return pow(column->correlation, 4);
}

/* The bits of one key with this many rows.  Between 1 and 2 rows stands for a mix of both. */
static double
key_bits(const Model *model, double rows)
{
	const double slot = ceil(log2(model->codes + 1)) + KEY_BITS;

	if (rows <= 1)
		return slot * rows;

	const double tail = Min(1, rows - 1) * (TAIL_BITS + 2 * log2(rows - 1 + 0.5)) + rows - 1;
	const double scattered = log2(model->codes / rows) + GAP_BITS;
	const double clustered = PAGE_TURN_BITS / model->rows_per_page +
							 (model->density < IN_ORDER ? GAP_BITS - log2(model->density) : 0);

	return slot + tail +
		   (rows - 1) *
			   (model->clustered * Min(clustered, scattered) + (1 - model->clustered) * scattered);
}

/*
 * Corrects the rows per key that n_distinct implies.  acquire_sample_rows samples pages first.  If
 * it reads only some of them, it meets adjacent rows too often, and so overestimates the rows of
 * clustered keys.
 */
static double
unbiased(const Model *model, Relation table, double rows_per_key)
{
	const double sampled =
		Min(1, (double) SAMPLED_PAGES_PER_TARGET * Max(1, default_statistics_target) /
				   Max(1, table->rd_rel->relpages));

	return 1 + (rows_per_key - 1) * (1 - model->clustered * (1 - sampled));
}

/*
 * The bits of all keys, if each has rows_per_key rows in the table and the index has a random share
 * of those.  Keys that are left with no row take nothing.
 */
static double
uniform_bits(const Model *model, double indexed_rows, double rows_per_key, double share)
{
	const double rows = Max(1, rows_per_key * share / -expm1(rows_per_key * log1p(-share)));

	return indexed_rows / rows * key_bits(model, rows);
}

/* Counts each of the most common values by itself, and takes the other keys to be equally common */
static double
one_column_bits(const Model *model, Relation table, const Column *key, double rows, double share)
{
	double rest = 1;
	double bits = 0;

	for (int i = 0; i < key->common.nnumbers; i++)
	{
		const double frequency =
			Min(rest, key->common.numbers[i] / Max(1 - key->null_share, 1 / key->rows));

		bits += uniform_bits(model, rows * frequency, Max(1, key->rows * frequency), share);
		rest -= frequency;
	}
	return bits + uniform_bits(model, rows * rest,
							   unbiased(model, table,
										Max(1, key->rows * rest /
												   Max(1, key->distinct - key->common.nnumbers))),
							   share);
}

/*
 * The column that best follows the table's order is taken to divide the table into stretches.  The
 * columns that do not follow it are taken to be independent, and to divide each stretch's rows at
 * random among "ways" keys.
 */
static double
several_columns_bits(Model model, Relation table, const Column *keys, int count, double rows,
					 double share)
{
	const Column *leading = keys;
	double ways = 1;

	for (const Column *key = keys; key < keys + count; key++)
		if (Min(key->correlation, leading->correlation) >= IN_ORDER
				? key->distinct > leading->distinct
				: key->correlation > leading->correlation)
			leading = key;
	for (const Column *key = keys; key < keys + count; key++)
		ways *= key == leading || key->correlation >= IN_ORDER ? 1 : key->distinct;
	ways = Min(ways, model.codes);
	model.clustered = clustered_share(leading);
	model.density /= ways;
	return uniform_bits(&model, rows, unbiased(&model, table, leading->rows / leading->distinct),
						share / ways);
}

double
kphf_distinct_values(KphfSubject part, int column)
{
	const Column key = read_key(part, column);

	return key.known ? key.distinct : INFINITY;
}

bool
kphf_follows_table(KphfSubject part)
{
	return !kphf_has_attribute(part.index, Anum_pg_index_indexprs) &&
		   read_key(part, 0).correlation >= NEARLY_SORTED;
}

int64
kphf_estimate_size(KphfSubject part)
{
	const FormData_pg_index *const form = part.index->rd_index;
	const double table_rows = part.table->rd_rel->reltuples;
	Column keys[INDEX_MAX_KEYS] = {0};

	/* ANALYZE leaves no statistics of an empty table */
	if (table_rows == 0 && part.table->rd_rel->relpages == 0 && !kphf_is_written_to(part.table))
		return (int64) (FIXED_PAGES - 1) * BLCKSZ;
	if (part.target == KPHF_TO_MONOTONE)
		return kphf_estimate_monotone_size(part);
	for (int i = 0; i < form->indnkeyatts; i++)
	{
		keys[i] = read_key(part, i);
		if (!keys[i].known || table_rows <= 0)
			return KPHF_NO_ESTIMATE;
	}

	/* The rows of each key may lie together although the keys are in no order, as UUIDs are */
	if (form->indnkeyatts == 1 && keys->distinct < keys->rows)
		keys->correlation = fmax(keys->correlation, kphf_share_of_neighbours(part));

	const bool partial = kphf_has_attribute(part.index, Anum_pg_index_indpred);
	const double picked =
		partial ? Max(1, Min(table_rows, part.index->rd_rel->reltuples)) : table_rows;
	const double rows = picked * (form->indnullsnotdistinct ? 1 : 1 - keys->null_share);
	const double density = picks_a_stretch(part) ? 1 : picked / table_rows;
	const Model model = {table_rows * 1.05, table_rows / Max(1, part.table->rd_rel->relpages),
						 density, clustered_share(keys)};

	/* The statistics of an expression are of the indexed rows alone */
	const double share = form->indkey.values[0] == InvalidAttrNumber ? 1 : density;
	const double bits =
		form->indisunique ? rows * key_bits(&model, 1)
		: form->indnkeyatts == 1
			? one_column_bits(&model, part.table, keys, rows, share)
			: several_columns_bits(model, part.table, keys, form->indnkeyatts, rows, share);

	return (int64) (FIXED_PAGES + ceil(bits / 8 / USABLE_SHARE / BLCKSZ)) * BLCKSZ;
}
