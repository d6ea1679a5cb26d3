/*
 * Defines a replacement (replacement.h) from the catalog entries of the old index, and recognizes
 * one by comparing catalog entries.  No SQL text is involved, so neither a setting nor a name that
 * has come to mean something else can change what is built.
 */
#include "postgres.h"

#include "access/transam.h"
#include "catalog/dependency.h"
#include "catalog/pg_am.h"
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
#include "index/common/access_method.h"
#include "index/common/columns.h"
#include "index/heap/expression.h"

static const char *
infix_of(KphfWorkingName which)
{
	return which == KPHF_NAME_OF_NEW ? "_new" : "_old";
}

static char *
with_suffix(const char *name, const char *suffix)
{
	return psprintf(
		"%.*s%s", pg_mbcliplen(name, (int) strlen(name), (int) (NAMEDATALEN - 1 - strlen(suffix))),
		name, suffix);
}

char *
kphf_working_name(Relation old, KphfWorkingName which)
{
	return with_suffix(RelationGetRelationName(old),
					   psprintf("%s%u", infix_of(which), RelationGetRelid(old)));
}

/* The end of a working name, such as _new16401, or NULL */
static const char *
suffix_in(const char *name, KphfWorkingName which)
{
	const size_t length = strlen(infix_of(which));
	const char *const suffix = name != NULL ? strrchr(name, '_') : NULL;

	if (suffix == NULL || strncmp(suffix, infix_of(which), length) != 0 || suffix[length] == '\0')
		return NULL;
	return suffix[length + strspn(suffix + length, "0123456789")] == '\0' ? suffix : NULL;
}

/* The OID in a working name, or InvalidOid */
static Oid
number_in(const char *name, KphfWorkingName which)
{
	const char *const suffix = suffix_in(name, which);

	return suffix != NULL ? atooid(suffix + strlen(infix_of(which))) : InvalidOid;
}

bool
kphf_is_working_name(const char *name, const char *plain_name, KphfWorkingName which)
{
	return plain_name != NULL && number_in(name, which) >= FirstNormalObjectId &&
		   strcmp(name, with_suffix(plain_name, suffix_in(name, which))) == 0;
}

bool
kphf_is_named_for(Oid candidate, Oid old)
{
	const char *const name = get_rel_name(candidate);

	return number_in(name, KPHF_NAME_OF_NEW) == old ||
		   kphf_is_working_name(name, get_rel_name(old), KPHF_NAME_OF_NEW);
}

/*
 * Whether a swap could give the column this operator class.  From a B-tree or hash index, that is
 * the class that kphf_class_for picks.  On the way back, it is any B-tree or hash class with the
 * same equality.
 */
static bool
has_class_of_swap(Relation old, int column, Oid class)
{
	const Oid method = GetSysCacheOid1(CLAOID, Anum_pg_opclass_opcmethod, ObjectIdGetDatum(class));
	const KphfAccessMethod *const own = kphf_method_of(old);
	const Oid type = old->rd_opcintype[column];

	if (own != NULL)
		return (method == BTREE_AM_OID || method == HASH_AM_OID) &&
			   op_in_opfamily(
				   get_opfamily_member(old->rd_opfamily[column], type, type, (int16) own->equality),
				   get_opclass_family(class));
	return kphf_method_by_oid(method) != NULL &&
		   class == kphf_class_for(old, column,
								   method == kphf_target_method(KPHF_TO_HASH) ? KPHF_TO_HASH
																			  : KPHF_TO_MONOTONE);
}

static bool
has_same_keys(Relation old, HeapTuple candidate)
{
	const FormData_pg_index *const ours = old->rd_index;
	const FormData_pg_index *const theirs = (Form_pg_index) GETSTRUCT(candidate);

	if (theirs->indrelid != ours->indrelid || theirs->indnkeyatts != ours->indnkeyatts ||
		theirs->indisunique != ours->indisunique ||
		theirs->indnullsnotdistinct != ours->indnullsnotdistinct || theirs->indisexclusion)
		return false;

	for (int i = 0; i < ours->indnkeyatts; i++)
		if (theirs->indkey.values[i] != ours->indkey.values[i] ||
			kphf_stored_oid(candidate, Anum_pg_index_indcollation, i) != old->rd_indcollation[i] ||
			!has_class_of_swap(old, i, kphf_stored_oid(candidate, Anum_pg_index_indclass, i)))
			return false;
	return equal(kphf_stored_tree(candidate, Anum_pg_index_indexprs),
				 kphf_stored_tree(old->rd_indextuple, Anum_pg_index_indexprs)) &&
		   equal(kphf_stored_tree(candidate, Anum_pg_index_indpred),
				 kphf_stored_tree(old->rd_indextuple, Anum_pg_index_indpred));
}

/*
 * Whether the candidate indexes the same rows and keys as old, and exactly one of the two is a kphf
 * or kphf_monotone index.
 */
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

bool
kphf_is_counterpart(Relation index, Oid other)
{
	bool is_valid;

	return is_equivalent(index, other, &is_valid);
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

/* DESC and NULLS FIRST of an index's first column; negative if it is gone */
static int32
stored_order(Oid index)
{
	HeapTuple tuple = SearchSysCacheCopy1(INDEXRELID, ObjectIdGetDatum(index));
	bool is_null;

	if (!HeapTupleIsValid(tuple))
		return -1;
	return ((const int2vector *) DatumGetPointer(
				SysCacheGetAttr(INDEXRELID, tuple, Anum_pg_index_indoption, &is_null)))
		->values[0];
}

/* On the way back any will do, since kphf_swap_back uses only the index that it has just built */
static bool
suits_target(KphfSubject part, Oid candidate)
{
	if (part.target == KPHF_TO_ORIGINAL)
		return true;
	if (kphf_access_method_of(candidate) != kphf_target_method(part.target))
		return false;
	return part.target != KPHF_TO_MONOTONE ||
		   stored_order(candidate) == part.index->rd_indoption[0];
}

/*
 * Finds the relation with the replacement's exact working name.  Failing that, it matches only the
 * OID in the name, which survives a rename, and then only the rest, which survives a restore.
 */
static Oid
find_by_name(KphfSubject part)
{
	const List *const indexes = RelationGetIndexList(part.table);
	Oid found = get_relname_relid(kphf_working_name(part.index, KPHF_NAME_OF_NEW),
								  RelationGetNamespace(part.index));
	bool is_valid;
	ListCell *cell;

	foreach (cell, indexes)
		if (!OidIsValid(found) && number_in(get_rel_name(lfirst_oid(cell)), KPHF_NAME_OF_NEW) ==
									  RelationGetRelid(part.index))
			found = lfirst_oid(cell);
	foreach (cell, indexes)
		if (!OidIsValid(found) &&
			kphf_is_working_name(get_rel_name(lfirst_oid(cell)),
								 RelationGetRelationName(part.index), KPHF_NAME_OF_NEW) &&
			is_equivalent(part.index, lfirst_oid(cell), &is_valid))
			found = lfirst_oid(cell);
	return found;
}

KphfReplacement
kphf_find_replacement(KphfSubject part)
{
	const Oid found = find_by_name(part);
	bool is_valid = false;

	if (!OidIsValid(found))
		return (KphfReplacement){KPHF_NOT_BUILT};
	if (!is_equivalent(part.index, found, &is_valid) ||
		(has_options(found) && part.target != KPHF_TO_ORIGINAL) || kphf_needs_exclusive_lock(found))
		return (KphfReplacement){KPHF_NAME_TAKEN, found};
	return (KphfReplacement){is_valid && has_same_place_and_names(part.index, found) &&
									 suits_target(part, found)
								 ? KPHF_READY
								 : KPHF_STALE,
							 found};
}

/*
 * Whether the candidate is named as the replacement of any index.  Such a one is not a twin.
 * Otherwise two indexes with the same keys would each take the other's replacement for a twin, and
 * both trials would be abandoned and restarted without end.
 */
static bool
is_replacement(Relation table, Oid candidate)
{
	ListCell *cell;

	foreach (cell, RelationGetIndexList(table))
		if (kphf_is_named_for(candidate, lfirst_oid(cell)))
			return true;
	return false;
}

Oid
kphf_find_twin(KphfSubject part)
{
	bool is_valid = false;
	ListCell *cell;

	foreach (cell, RelationGetIndexList(part.table))
		if (kphf_method_by_oid(kphf_access_method_of(lfirst_oid(cell))) != NULL &&
			is_equivalent(part.index, lfirst_oid(cell), &is_valid) && is_valid &&
			!is_replacement(part.table, lfirst_oid(cell)))
			return lfirst_oid(cell);
	return InvalidOid;
}

Oid
kphf_successor_of(KphfSubject subject)
{
	const char *const name = RelationGetRelationName(subject.index);
	const bool has_own_number =
		number_in(name, KPHF_NAME_OF_OLD) == RelationGetRelid(subject.index);
	Oid successor = InvalidOid;
	bool is_valid = false;
	ListCell *cell;

	if (suffix_in(name, KPHF_NAME_OF_OLD) == NULL ||
		subject.index->rd_rel->relkind != RELKIND_INDEX || subject.index->rd_rel->relispartition ||
		subject.index->rd_index->indisreplident ||
		OidIsValid(get_index_constraint(RelationGetRelid(subject.index))))
		return InvalidOid;

	/*
	 * The successor has the old index's former name, unless it was renamed since.  One that still
	 * has its working name is no successor: it has not been given the old index's settings.
	 */
	foreach (cell, RelationGetIndexList(subject.table))
	{
		const char *const other = get_rel_name(lfirst_oid(cell));

		if (!is_equivalent(subject.index, lfirst_oid(cell), &is_valid) || !is_valid)
			continue;
		if (kphf_is_working_name(name, other, KPHF_NAME_OF_OLD))
			return lfirst_oid(cell);
		if (has_own_number && number_in(other, KPHF_NAME_OF_NEW) != RelationGetRelid(subject.index))
			successor = lfirst_oid(cell);
	}
	return successor;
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

/* Sets the key's operator class and order */
static void
aim_key(IndexElem *key, KphfSubject part, int column)
{
	const Oid class = kphf_class_for(part.index, column, part.target);
	const int16 order = part.index->rd_indoption[column];

	if (class !=
		GetDefaultOpClass(kphf_column_type(part.index, column), kphf_target_method(part.target)))
		key->opclass =
			qualified_name(CLAOID, class, Anum_pg_opclass_opcnamespace, Anum_pg_opclass_opcname);
	if (part.target == KPHF_TO_MONOTONE)
	{
		key->ordering = order & INDOPTION_DESC ? SORTBY_DESC : SORTBY_ASC;
		key->nulls_ordering =
			order & INDOPTION_NULLS_FIRST ? SORTBY_NULLS_FIRST : SORTBY_NULLS_LAST;
	}
}

/*
 * Copies the original's operator class and order.  pg_get_indexdef leaves out the schema
 * pg_catalog, which is put back because the caller's search_path could find another class.
 */
static void
restore_key(IndexElem *key, const IndexElem *original)
{
	key->opclass = list_length(original->opclass) == 1
					   ? list_make2(makeString("pg_catalog"), linitial(original->opclass))
					   : original->opclass;
	key->ordering = original->ordering;
	key->nulls_ordering = original->nulls_ordering;
}

/*
 * generateClonedIndexStmt will not do.  It refuses whole-row references, and leaves
 * out a collation that is the type's default even where the column has another.
 *
 * A collation or class is named only if it must be, since that takes USAGE on its schema.
 */
IndexStmt *
kphf_replacement_command(KphfSubject part, const IndexStmt *original)
{
	Relation old = part.index;
	IndexStmt *const command = makeNode(IndexStmt);
	const List *const expressions =
		(List *) kphf_stored_tree(old->rd_indextuple, Anum_pg_index_indexprs);
	int used = 0;

	Assert((original != NULL) == (part.target == KPHF_TO_ORIGINAL));
	for (int i = 0; i < IndexRelationGetNumberOfKeyAttributes(old); i++)
	{
		const AttrNumber attribute = old->rd_index->indkey.values[i];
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
		if (original != NULL)
			restore_key(key, list_nth_node(IndexElem, original->indexParams, i));
		else
			aim_key(key, part, i);
		command->indexParams = lappend(command->indexParams, key);
	}
	command->idxname = kphf_working_name(old, KPHF_NAME_OF_NEW);
	command->relation = makeRangeVar(get_namespace_name(RelationGetNamespace(part.table)),
									 pstrdup(RelationGetRelationName(part.table)), -1);
	command->accessMethod =
		original != NULL ? original->accessMethod : pstrdup(kphf_target_name(part.target));
	command->indexIncludingParams = original != NULL ? original->indexIncludingParams : NIL;
	command->options = original != NULL ? original->options : NIL;
	command->whereClause = kphf_stored_tree(old->rd_indextuple, Anum_pg_index_indpred);
	command->unique = old->rd_index->indisunique;
	command->nulls_not_distinct = old->rd_index->indnullsnotdistinct;
	if (OidIsValid(old->rd_rel->reltablespace))
		command->tableSpace = get_tablespace_name(old->rd_rel->reltablespace);
	command->reset_default_tblspc = true;
	command->transformed = true;
	command->concurrent = true;
	return command;
}
