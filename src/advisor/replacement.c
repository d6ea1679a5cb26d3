/*
 * Defines a replacement from the catalog entries of the old index, and recognizes one
 * by comparing them.  No SQL text comes in between, so neither a setting nor a name
 * that has come to mean something else can change what is built.
 */
#include "postgres.h"

#include "catalog/dependency.h"
#include "catalog/pg_collation.h"
#include "catalog/pg_opclass.h"
#include "commands/defrem.h"
#include "commands/tablespace.h"
#include "mb/pg_wchar.h"
#include "nodes/makefuncs.h"
#include "nodes/nodeFuncs.h"
#include "utils/builtins.h"
#include "utils/lsyscache.h"
#include "utils/syscache.h"

#include "advisor/replacement.h"
#include "compat.h"
#include "index/common/columns.h"

static char *
suffix_of(Relation old, KphfWorkingName which)
{
	return psprintf("_%s%u", which == KPHF_NAME_OF_NEW ? "new" : "old", RelationGetRelid(old));
}

char *
kphf_working_name(Relation old, KphfWorkingName which)
{
	const char *const name = RelationGetRelationName(old);
	const char *const suffix = suffix_of(old, which);

	return psprintf(
		"%.*s%s", pg_mbcliplen(name, (int) strlen(name), (int) (NAMEDATALEN - 1 - strlen(suffix))),
		name, suffix);
}

static bool
ends_in(const char *name, const char *suffix)
{
	return name != NULL && strlen(name) >= strlen(suffix) &&
		   strcmp(name + strlen(name) - strlen(suffix), suffix) == 0;
}

/* Of a row of pg_index: its expressions or its predicate, as stored, or NULL */
static Node *
stored_tree(HeapTuple index, AttrNumber attribute)
{
	bool is_null;
	const Datum tree = SysCacheGetAttr(INDEXRELID, index, attribute, &is_null);

	return is_null ? NULL : stringToNode(TextDatumGetCString(tree));
}

/* Of a row of pg_index: a column's collation or operator class */
static Oid
stored_oid(HeapTuple index, AttrNumber attribute, int column)
{
	bool is_null;
	const Datum vector = SysCacheGetAttr(INDEXRELID, index, attribute, &is_null);

	return ((const oidvector *) DatumGetPointer(vector))->values[column];
}

static bool
has_same_keys(Relation old, HeapTuple candidate)
{
	const FormData_pg_index *const ours = old->rd_index;
	const FormData_pg_index *const theirs = (Form_pg_index) GETSTRUCT(candidate);

	if (theirs->indrelid != ours->indrelid || theirs->indnatts != ours->indnkeyatts ||
		theirs->indisunique != ours->indisunique ||
		theirs->indnullsnotdistinct != ours->indnullsnotdistinct || theirs->indisexclusion)
		return false;

	/* A class belongs to one access method, so this compares the method too */
	for (int i = 0; i < ours->indnkeyatts; i++)
		if (theirs->indkey.values[i] != ours->indkey.values[i] ||
			stored_oid(candidate, Anum_pg_index_indcollation, i) != old->rd_indcollation[i] ||
			stored_oid(candidate, Anum_pg_index_indclass, i) != kphf_class_for(old, i))
			return false;
	return equal(stored_tree(candidate, Anum_pg_index_indexprs),
				 stored_tree(old->rd_indextuple, Anum_pg_index_indexprs)) &&
		   equal(stored_tree(candidate, Anum_pg_index_indpred),
				 stored_tree(old->rd_indextuple, Anum_pg_index_indpred));
}

/* Whether a relation is a kphf index of the same rows and keys as the old one */
static bool
is_equivalent(Relation old, Oid candidate, bool *is_valid)
{
	HeapTuple tuple = SearchSysCache1(INDEXRELID, ObjectIdGetDatum(candidate));

	if (!HeapTupleIsValid(tuple))
		return false;

	const bool same = has_same_keys(old, tuple);

	*is_valid = ((Form_pg_index) GETSTRUCT(tuple))->indisvalid;
	ReleaseSysCache(tuple);
	return same;
}

static bool
has_options(Oid relation)
{
	HeapTuple tuple = SearchSysCache1(RELOID, ObjectIdGetDatum(relation));

	if (!HeapTupleIsValid(tuple))
		return false;

	const bool found = !heap_attisnull(tuple, Anum_pg_class_reloptions, NULL);

	ReleaseSysCache(tuple);
	return found;
}

static char *
column_name(Relation index, int column)
{
	return pstrdup(NameStr(TupleDescAttr(RelationGetDescr(index), column)->attname));
}

static bool
has_same_place_and_names(Relation old, Oid candidate)
{
	for (int i = 0; i < IndexRelationGetNumberOfKeyAttributes(old); i++)
		if (get_attnum(candidate, column_name(old, i)) != i + 1)
			return false;
	return get_rel_tablespace(candidate) == old->rd_rel->reltablespace;
}

KphfReplacement
kphf_find_replacement(KphfSubject part)
{
	const char *const suffix = suffix_of(part.index, KPHF_NAME_OF_NEW);
	Oid found = get_relname_relid(kphf_working_name(part.index, KPHF_NAME_OF_NEW),
								  RelationGetNamespace(part.index));
	bool is_valid = false;
	ListCell *cell;

	/* The old index may have been renamed since the build */
	foreach (cell, RelationGetIndexList(part.table))
		if (!OidIsValid(found) && ends_in(get_rel_name(lfirst_oid(cell)), suffix))
			found = lfirst_oid(cell);
	if (!OidIsValid(found))
		return (KphfReplacement){KPHF_NOT_BUILT};
	if (!is_equivalent(part.index, found, &is_valid) || has_options(found) ||
		get_rel_relispartition(found) || kphf_needs_exclusive_lock(found))
		return (KphfReplacement){KPHF_NAME_TAKEN, found};
	return (KphfReplacement){
		is_valid && has_same_place_and_names(part.index, found) ? KPHF_READY : KPHF_STALE, found};
}

Oid
kphf_successor_of(KphfSubject subject)
{
	bool is_valid = false;
	ListCell *cell;

	if (!ends_in(RelationGetRelationName(subject.index),
				 suffix_of(subject.index, KPHF_NAME_OF_OLD)) ||
		subject.index->rd_rel->relkind != RELKIND_INDEX || subject.index->rd_rel->relispartition ||
		subject.index->rd_index->indisreplident ||
		OidIsValid(get_index_constraint(RelationGetRelid(subject.index))))
		return InvalidOid;

	/* One that still has its working name has not been given the old one's settings */
	foreach (cell, RelationGetIndexList(subject.table))
		if (is_equivalent(subject.index, lfirst_oid(cell), &is_valid) && is_valid &&
			!ends_in(get_rel_name(lfirst_oid(cell)), suffix_of(subject.index, KPHF_NAME_OF_NEW)))
			return lfirst_oid(cell);
	return InvalidOid;
}

/* The schema and the name of a row of pg_collation or pg_opclass */
static List *
qualified_name(KphfCacheId cache, Oid object, AttrNumber schema, AttrNumber name)
{
	HeapTuple tuple = SearchSysCache1(cache, ObjectIdGetDatum(object));
	bool is_null;

	if (!HeapTupleIsValid(tuple))
		elog(ERROR, "cache lookup failed for collation or operator class %u", object);

	List *const names = list_make2(
		makeString(
			get_namespace_name(DatumGetObjectId(SysCacheGetAttr(cache, tuple, schema, &is_null)))),
		makeString(pstrdup(NameStr(*DatumGetName(SysCacheGetAttr(cache, tuple, name, &is_null))))));

	ReleaseSysCache(tuple);
	return names;
}

/* What ComputeIndexAttrs takes for a key without a COLLATE clause */
static Oid
implied_collation(Relation table, AttrNumber attribute, const Node *expression)
{
	return attribute == InvalidAttrNumber
			   ? exprCollation(expression)
			   : TupleDescAttr(RelationGetDescr(table), attribute - 1)->attcollation;
}

/*
 * generateClonedIndexStmt will not do.  It refuses whole-row references, and leaves
 * out a collation that is the type's default even where the column has another.
 *
 * A collation or class is named only if it must be, since that takes USAGE on its schema.
 */
IndexStmt *
kphf_replacement_command(KphfSubject part)
{
	Relation old = part.index;
	IndexStmt *const command = makeNode(IndexStmt);
	const List *const expressions =
		(List *) stored_tree(old->rd_indextuple, Anum_pg_index_indexprs);
	int used = 0;

	for (int i = 0; i < IndexRelationGetNumberOfKeyAttributes(old); i++)
	{
		const AttrNumber attribute = old->rd_index->indkey.values[i];
		const Oid class = kphf_class_for(old, i);
		IndexElem *const key = makeNode(IndexElem);

		if (attribute == InvalidAttrNumber)
			key->expr = list_nth(expressions, used++);
		else
			key->name = get_attname(RelationGetRelid(part.table), attribute, false);
		key->indexcolname = column_name(old, i);
		if (old->rd_indcollation[i] != implied_collation(part.table, attribute, key->expr))
			key->collation =
				qualified_name(COLLOID, old->rd_indcollation[i], Anum_pg_collation_collnamespace,
							   Anum_pg_collation_collname);
		if (class != GetDefaultOpClass(kphf_column_type(old, i), kphf_new_method()))
			key->opclass = qualified_name(CLAOID, class, Anum_pg_opclass_opcnamespace,
										  Anum_pg_opclass_opcname);
		command->indexParams = lappend(command->indexParams, key);
	}
	command->idxname = kphf_working_name(old, KPHF_NAME_OF_NEW);
	command->relation = makeRangeVar(get_namespace_name(RelationGetNamespace(part.table)),
									 pstrdup(RelationGetRelationName(part.table)), -1);
	command->accessMethod = get_am_name(kphf_new_method());
	command->whereClause = stored_tree(old->rd_indextuple, Anum_pg_index_indpred);
	command->unique = old->rd_index->indisunique;
	command->nulls_not_distinct = old->rd_index->indnullsnotdistinct;
	if (OidIsValid(old->rd_rel->reltablespace))
		command->tableSpace = get_tablespace_name(old->rd_rel->reltablespace);
	command->reset_default_tblspc = true;
	command->transformed = true;
	command->concurrent = true;
	return command;
}
