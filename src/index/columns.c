/*
 * Examines the types of an index's columns; see columns.h.
 */
#include "postgres.h"

#include "catalog/pg_type.h"
#include "commands/defrem.h"
#include "nodes/nodeFuncs.h"
#include "utils/builtins.h"
#include "utils/lsyscache.h"
#include "utils/typcache.h"

#include "host.h"
#include "index/columns.h"
#include "index/layout/directory.h"
#include "key/containers.h"

#define FLAW_HINT "Index an expression of another type, or use a B-tree."

Oid
kphf_column_type(Relation index, int column)
{
	const int16 *const attributes = index->rd_index->indkey.values;
	int expression = 0;

	if (attributes[column] != InvalidAttrNumber)
		return get_atttype(index->rd_index->indrelid, attributes[column]);
	for (int i = 0; i < column; i++)
		expression += attributes[i] == InvalidAttrNumber;

	/* A long nested loop must not pile up copies of the expressions */
	MemoryContext context = kphf_child_context("kphf expressions");
	MemoryContext outer = MemoryContextSwitchTo(context);
	const Oid type = exprType(list_nth(RelationGetDummyIndexExpressions(index), expression));

	MemoryContextSwitchTo(outer);
	MemoryContextDelete(context);
	return type;
}

bool
kphf_hashes_by_parts(Oid class_type)
{
	return class_type == ANYARRAYOID || class_type == RECORDOID || class_type == ANYRANGEOID ||
		   class_type == ANYMULTIRANGEOID;
}

static KphfContainer
examine_columns(Relation index)
{
	KphfContainer container = {0};

	for (int i = 0; i < IndexRelationGetNumberOfKeyAttributes(index); i++)
		if (kphf_hashes_by_parts(index->rd_opcintype[i]))
			kphf_examine_container(kphf_column_type(index, i), index->rd_indcollation[i],
								   &container);
	return container;
}

uint64
kphf_type_shape(Relation index)
{
	return examine_columns(index).shape;
}

bool
kphf_has_own_equality(Oid family, Oid type)
{
	const Oid equality = lookup_type_cache(getBaseType(type), TYPECACHE_EQ_OPR)->eq_opr;

	return !OidIsValid(equality) || op_in_opfamily(equality, family);
}

static void
warn_of_foreign_equality(Relation index, int column)
{
	const Oid type = getBaseType(kphf_column_type(index, column));

	/* From PostgreSQL 17 on, a build does not run under the user's search_path */
	const char *const name = format_type_be_qualified(type);

	if (kphf_has_own_equality(index->rd_opfamily[column], type))
		return;

	const Oid default_class = GetDefaultOpClass(type, index->rd_rel->relam);
	const bool added =
		OidIsValid(default_class) && kphf_has_own_equality(get_opclass_family(default_class), type);

	ereport(WARNING, errcode(ERRCODE_WARNING),
			errmsg("index \"%s\" cannot serve the = operator of type %s",
				   RelationGetRelationName(index), name),
			errdetail("Its column %d has an operator class for type %s, with another equality.",
					  column + 1, format_type_be(index->rd_opcintype[column])),
			added ? errhint("Create the index again, with the type's default operator class.")
				  : errhint("Run SELECT kphf_add_type(%s), and create the index again.",
							quote_literal_cstr(name)));
}

void
kphf_vet_columns(Relation index)
{
	const char *const flaw = examine_columns(index).flaw;

	if (flaw != NULL)
		ereport(ERROR, errcode(ERRCODE_FEATURE_NOT_SUPPORTED),
				errmsg("cannot hash the keys of index \"%s\"", RelationGetRelationName(index)),
				errdetail_internal("%s", flaw), errhint(FLAW_HINT));
	for (int i = 0; i < IndexRelationGetNumberOfKeyAttributes(index); i++)
		warn_of_foreign_equality(index, i);
}

/* Format 1 did not note the shape */
static bool
has_other_shape(Relation index, uint64 shape)
{
	return shape != 0 && kphf_directory(index)->layout.facts.version > 1 &&
		   kphf_directory(index)->layout.traits.type_shape != shape;
}

bool
kphf_has_altered_types(Relation index)
{
	return has_other_shape(index, kphf_type_shape(index));
}

static bool
check_keys(Relation index, int level)
{
	const KphfContainer container = examine_columns(index);

	if (container.flaw == NULL && !has_other_shape(index, container.shape))
		return true;
	if (level == ERROR || kphf_first_warning(index))
		ereport(
			level, errcode(ERRCODE_OBJECT_NOT_IN_PREREQUISITE_STATE),
			errmsg("index \"%s\" cannot find keys by their hashes", RelationGetRelationName(index)),
			container.flaw != NULL
				? errdetail_internal("%s", container.flaw)
				: errdetail("A composite type within its keys was altered after the build."),
			container.flaw != NULL ? errhint(FLAW_HINT) : errhint(KPHF_REINDEX_HINT));
	return false;
}

bool
kphf_has_sound_keys(Relation index)
{
	return check_keys(index, WARNING);
}

void
kphf_require_sound_keys(Relation index)
{
	check_keys(index, ERROR);
}
