/*
 * Finds the types of an index's columns, and refuses a new index that cannot serve them; see
 * columns.h.
 */
#include "postgres.h"

#include "access/xact.h"
#include "catalog/objectaccess.h"
#include "commands/defrem.h"
#include "miscadmin.h"
#include "nodes/nodeFuncs.h"
#include "utils/builtins.h"
#include "utils/lsyscache.h"
#include "utils/typcache.h"

#include "host.h"
#include "index/common/access_method.h"
#include "index/common/columns.h"
#include "index/heap/expression.h"

static object_access_hook_type next_access_hook;

Oid
kphf_column_type(Relation index, int column)
{
	if (!kphf_is_expression(index, column))
		return get_atttype(index->rd_index->indrelid, index->rd_index->indkey.values[column]);

	/* RelationGetDummyIndexExpressions leaks, and a nested loop may come here for every row */
	MemoryContext context = kphf_child_context("kphf expressions");
	MemoryContext outer = MemoryContextSwitchTo(context);
	const Oid type =
		exprType(kphf_expression_of(index, RelationGetDummyIndexExpressions(index), column));

	MemoryContextSwitchTo(outer);
	MemoryContextDelete(context);
	return type;
}

KphfContainer
kphf_examine_columns(Relation index)
{
	KphfContainer container = {0};

	for (int i = 0; i < IndexRelationGetNumberOfKeyAttributes(index); i++)
		if (kphf_hashes_by_parts(index->rd_opcintype[i]))
			kphf_examine_container(kphf_column_type(index, i), index->rd_indcollation[i],
								   &container);
	return container;
}

bool
kphf_has_own_equality(Oid family, Oid type)
{
	const Oid equality = lookup_type_cache(getBaseType(type), TYPECACHE_EQ_OPR)->eq_opr;

	return !OidIsValid(equality) || op_in_opfamily(equality, family);
}

/*
 * Whether the column has the class that it gets by default; any other was named on purpose.  For a
 * type without a class of its own, GetDefaultOpClass follows a binary cast to another type's.  So
 * citext gets the class for text.
 */
static bool
has_default_class(Relation index, int column, Oid type)
{
	const Oid class = GetDefaultOpClass(type, index->rd_rel->relam);

	return OidIsValid(class) && get_opclass_family(class) == index->rd_opfamily[column];
}

static int
hint_at_own_class(Relation index, int column, Oid type)
{
	/* From PostgreSQL 17 on, a build does not run under the user's search_path */
	const char *const name = quote_literal_cstr(format_type_be_qualified(type));

	if (!has_default_class(index, column, type))
		return errhint("Create the index again, with the type's default operator class.");
	if (index->rd_opcintype[column] == type)
		return errhint(KPHF_FLAW_HINT);
	return errhint("Run SELECT kphf_add_type(%s), and create the index again.", name);
}

/*
 * Reports each column whose operator class has another = than its type.  unique_level is the error
 * level if that defeats a unique index that has the default class, and other_level otherwise.  A
 * level of 0 reports nothing.
 */
static void
report_foreign_equalities(Relation index, int unique_level, int other_level)
{
	for (int i = 0; i < IndexRelationGetNumberOfKeyAttributes(index); i++)
	{
		const Oid type = getBaseType(kphf_column_type(index, i));

		if (kphf_has_own_equality(index->rd_opfamily[i], type))
			continue;

		const bool loses_uniqueness =
			index->rd_index->indisunique && has_default_class(index, i, type);
		const int level = loses_uniqueness ? unique_level : other_level;

		if (level != 0)
			ereport(
				level, errcode(level == ERROR ? ERRCODE_DATATYPE_MISMATCH : ERRCODE_WARNING),
				loses_uniqueness
					? errmsg("index \"%s\" cannot keep values of type %s unique",
							 RelationGetRelationName(index), format_type_be_qualified(type))
					: errmsg("index \"%s\" cannot serve the = operator of type %s",
							 RelationGetRelationName(index), format_type_be_qualified(type)),
				errdetail("Its column %d has an operator class for type %s, with another equality.",
						  i + 1, format_type_be(index->rd_opcintype[i])),
				hint_at_own_class(index, i, type));
	}
}

void
kphf_check_unique_equality(Relation index, int level)
{
	if (index->rd_index->indisunique)
		report_foreign_equalities(index, level, 0);
}

void
kphf_vet_columns(Relation index)
{
	const char *const flaw = kphf_examine_columns(index).flaw;

	if (flaw != NULL)
		ereport(ERROR, errcode(ERRCODE_FEATURE_NOT_SUPPORTED),
				errmsg("cannot hash the keys of index \"%s\"", RelationGetRelationName(index)),
				errdetail_internal("%s", flaw), errhint(KPHF_FLAW_HINT));
	report_foreign_equalities(index, ERROR, WARNING);
}

/*
 * Vets an index when index_create calls the object_access_hook.
 *
 * ambuild would miss two cases.  A partitioned index is never built, and ALTER COLUMN TYPE keeps
 * the old pages if CheckIndexCompatible finds the same operator classes.  Both do call
 * index_create, and by then have loaded this library for the access method's handler.
 */
static void
vet_new_relation(ObjectAccessType access, Oid class, Oid object, int part, void *argument)
{
	if (next_access_hook != NULL)
		next_access_hook(access, class, object, part, argument);

	/* pg_upgrade must be able to carry any index over */
	if (access != OAT_POST_CREATE || class != RelationRelationId || part != 0 || IsBinaryUpgrade)
		return;

	Relation relation = RelationIdGetRelation(object);

	if (relation == NULL)
		return;

	const KphfAccessMethod *const method = kphf_method_of(relation);

	if (method != NULL)
	{
		/* This completes the relcache entry.  It is also what index_create does next. */
		CommandCounterIncrement();
		method->vet(relation);
	}
	RelationClose(relation);
}

void
kphf_register_vetting(void)
{
	next_access_hook = object_access_hook;
	object_access_hook = vet_new_relation;
}
