/*
 * Finds the foreign keys that depend on searching an index by only some of its columns.
 *
 * A delete or a change of key in the referenced table looks up the referencing rows by the foreign
 * key's columns.  A B-tree serves that if it starts with one of those columns.  A kphf index does
 * so only if it has no other columns.  Such deletes may be too rare to occur during a trial
 * (trial.h), so they are found in the catalogs.
 */
#include "postgres.h"

#include "catalog/pg_am.h"
#include "utils/builtins.h"
#include "utils/lsyscache.h"
#include "utils/syscache.h"

#include "advisor/advice.h"

/*
 * A skip scan descends once for each value of the skipped columns.  It is taken to beat a table
 * scan up to this many values for each table page.
 */
#define SKIPS_PER_TABLE_PAGE 0.2

/* How many of an index's columns, from the given one on, belong to the foreign key */
static int
count_leading(const FormData_pg_index *index, const ForeignKeyCacheInfo *key, int first)
{
	for (int column = first; column < index->indnkeyatts; column++)
	{
		bool belongs = false;

		for (int i = 0; i < key->nkeys; i++)
			belongs |= key->conkey[i] == index->indkey.values[column];
		if (!belongs)
			return column - first;
	}
	return index->indnkeyatts - first;
}

/* The same, after the columns with few values that a B-tree skips from PostgreSQL 18 on */
static int
count_searched(KphfSubject part, const ForeignKeyCacheInfo *key)
{
	const FormData_pg_index *const index = part.index->rd_index;
	double skips = 1;

	for (int first = 0; first < index->indnkeyatts; first++)
	{
		const int leading = count_leading(index, key, first);

		if (leading > 0 || PG_VERSION_NUM < 180000)
			return leading;
		skips *= kphf_distinct_values(part, first);
		if (skips > SKIPS_PER_TABLE_PAGE * part.table->rd_rel->relpages)
			break;
	}
	return 0;
}

/*
 * Whether an index of plain columns uses their own collations.  Otherwise match_clause_to_indexcol
 * does not match it to the foreign key's query.
 */
static bool
has_columns_collations(Relation table, HeapTuple tuple)
{
	const FormData_pg_index *const index = (Form_pg_index) GETSTRUCT(tuple);

	for (int i = 0; i < index->indnkeyatts; i++)
		if (kphf_stored_oid(tuple, Anum_pg_index_indcollation, i) !=
			TupleDescAttr(RelationGetDescr(table), index->indkey.values[i] - 1)->attcollation)
			return false;
	return true;
}

/*
 * Whether another index serves the foreign key by at least as many columns, and would still do so
 * after its own swap: all its columns must belong to the foreign key.
 */
static bool
is_served_otherwise(Relation table, const ForeignKeyCacheInfo *key, int leading)
{
	bool served = false;
	ListCell *cell;

	foreach (cell, RelationGetIndexList(table))
	{
		HeapTuple tuple = SearchSysCache1(INDEXRELID, ObjectIdGetDatum(lfirst_oid(cell)));

		if (!HeapTupleIsValid(tuple))
			continue;

		const FormData_pg_index *const other = (Form_pg_index) GETSTRUCT(tuple);

		served |= other->indisvalid && heap_attisnull(tuple, Anum_pg_index_indpred, NULL) &&
				  other->indnkeyatts >= leading &&
				  count_leading(other, key, 0) == other->indnkeyatts &&
				  has_columns_collations(table, tuple) &&
				  kphf_access_method_of(lfirst_oid(cell)) != BRIN_AM_OID;
		ReleaseSysCache(tuple);
	}
	return served;
}

List *
kphf_leading_column_users(KphfSubject part)
{
	const FormData_pg_index *const index = part.index->rd_index;
	List *sentences = NIL;
	ListCell *cell;

	if (part.target != KPHF_TO_HASH || index->indnkeyatts == 1)
		return NIL;

	/* A lookup in the catalogs may free the relcache's list */
	foreach (cell, (List *) copyObjectImpl(RelationGetFKeyList(part.table)))
	{
		const ForeignKeyCacheInfo *const key = lfirst_node(ForeignKeyCacheInfo, cell);
		const int leading = count_searched(part, key);
		const char *const name = get_constraint_name(key->conoid);

		if (leading > 0 && leading < index->indnkeyatts && name != NULL &&
			!is_served_otherwise(part.table, key, leading))
			sentences = lappend(
				sentences,
				psprintf("Foreign key %s finds its rows by some of the index's columns, which kphf "
						 "cannot do. Each delete from the referenced table would scan this one.",
						 quote_identifier(name)));
	}
	return sentences;
}
