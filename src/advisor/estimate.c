/*
 * The size that a kphf index would have, from the planner's statistics.
 */
#include "postgres.h"

#include <math.h>

#include "access/htup_details.h"
#include "catalog/pg_statistic.h"
#include "commands/vacuum.h"
#include "nodes/makefuncs.h"
#include "nodes/nodeFuncs.h"
#include "utils/builtins.h"
#include "utils/lsyscache.h"
#include "utils/syscache.h"

#include "advisor/advice.h"
#include "index/inspect/rights.h"

/* With the default options, in bits: a key's fingerprint and share of the function */
#define KEY_BITS 9.55

/* What a tail takes besides its length and rows, and a gap besides its logarithm */
#define TAIL_BITS 4
#define GAP_BITS 1.5

/* Where a run of neighbours goes on in the next table page */
#define PAGE_TURN_BITS 14

/* Of a page, after its header and filter */
#define USABLE_SHARE 0.98

/* The metapage, the root and the directory */
#define FIXED_PAGES 3

/* ANALYZE reads so many pages for each unit of its target */
#define SAMPLED_PAGES_PER_TARGET 300

/* From this correlation on, a condition on the column picks rows that lie together */
#define IN_ORDER 0.95

/* From this one on, neighbouring rows mostly have neighbouring keys */
#define NEARLY_SORTED 0.999

typedef struct Column
{
	bool known;
	double null_share;
	double distinct; /* among the rows that it was measured on, without nulls */
	double rows;	 /* those rows */
	double correlation;
	AttStatsSlot common;
} Column;

typedef struct Model
{
	double codes;
	double rows_per_page;
	double density;	  /* of the indexed rows, among those of the table that lie between them */
	double clustered; /* the share of the rows that lie beside the others of their key */
} Model;

/* Of the table or of one of its indexes.  What pg_stats hides from the user is not known. */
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

/* True for conditions such as placed < '2020-01-01', on a column in the table's order */
static bool
picks_a_stretch(KphfSubject part)
{
	bool is_whole;
	const Datum predicate = kphf_stored_predicate(part.index, &is_whole);
	ListCell *cell;

	foreach (cell,
			 is_whole ? NIL : make_ands_implicit(stringToNode(TextDatumGetCString(predicate))))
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

/* A weak correlation comes of ties, or of a few sorted batches, more than of neighbours */
static double
clustered_share(const Column *column)
{
	return pow(column->correlation, 4);
}

/* Of one key; a number of rows between 1 and 2 stands for a mix of both */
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
 * ANALYZE samples pages first.  In a table with more than it reads, it meets
 * neighbours too often, and takes clustered keys to have that many more rows.
 */
static double
unbiased(const Model *model, Relation table, double rows_per_key)
{
	const double sampled =
		Min(1, (double) SAMPLED_PAGES_PER_TARGET * Max(1, default_statistics_target) /
				   Max(1, table->rd_rel->relpages));

	return 1 + (rows_per_key - 1) * (1 - model->clustered * (1 - sampled));
}

/* Of keys with so many rows each, of which the index has only a share, picked at random */
static double
uniform_bits(const Model *model, double indexed_rows, double rows_per_key, double share)
{
	const double rows = Max(1, rows_per_key * share / -expm1(rows_per_key * log1p(-share)));

	return indexed_rows / rows * key_bits(model, rows);
}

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
 * The columns that follow the table's order best mark out stretches of it.  The
 * others are taken to be independent, and to share each stretch out at random.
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
