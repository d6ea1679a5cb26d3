/*
 * Refuses the columns, options and operator classes that kphf_monotone cannot serve.  To "vet" an
 * index is to check it when it is created; see common/columns.h.
 *
 * For a type without an operator class, ResolveOpClass would advise defining one, which cannot work
 * here.  So the extension has a default class for anyelement, with no operators.  Its only use is
 * to let such an index get as far as kphf_monotone_vet, which refuses it with a better hint.
 */
#include "postgres.h"

#include "access/htup_details.h"
#include "access/reloptions.h"
#include "access/stratnum.h"
#include "catalog/pg_amop.h"
#include "catalog/pg_opclass.h"
#include "commands/defrem.h"
#include "utils/builtins.h"
#include "utils/catcache.h"
#include "utils/lsyscache.h"
#include "utils/regproc.h"
#include "utils/syscache.h"
#include "utils/typcache.h"

#include "index/common/columns.h"
#include "index/monotone/monotone_am.h"

bytea *
kphf_monotone_options(Datum options, bool validate)
{
	const List *const given = validate ? untransformRelOptions(options) : NIL;

	if (given == NIL)
		return NULL;

	const char *const name = linitial_node(DefElem, given)->defname;

	ereport(ERROR, errcode(ERRCODE_INVALID_PARAMETER_VALUE),
			errmsg("unrecognized parameter \"%s\"", name),
			errdetail("A kphf_monotone index takes no parameters."),
			strcmp(name, "fingerprint_bits") == 0 || strcmp(name, "overhead") == 0
				? errhint("That parameter is for an index USING kphf.")
				: 0);
}

/* Suggests a kphf index if that has an operator class for every column, and else a B-tree */
static int
hint_at_hashing(Relation index)
{
	const Oid method = get_index_am_oid("kphf", true);

	for (int i = 0; i < IndexRelationGetNumberOfKeyAttributes(index); i++)
		if (!OidIsValid(GetDefaultOpClass(kphf_column_type(index, i), method)))
			return errhint("Use a B-tree.");
	return errhint(
		"For lookups by = alone, create the index USING kphf. For ranges and order, use a B-tree.");
}

void
kphf_monotone_vet(Relation index)
{
	const char *const name = RelationGetRelationName(index);
	const Oid type = getBaseType(kphf_column_type(index, 0));
	const Oid own_less = lookup_type_cache(type, TYPECACHE_LT_OPR)->lt_opr;

	if (IndexRelationGetNumberOfKeyAttributes(index) > 1)
		ereport(ERROR, errcode(ERRCODE_FEATURE_NOT_SUPPORTED),
				errmsg("access method \"kphf_monotone\" does not support multicolumn indexes"),
				hint_at_hashing(index));

	/* GetDefaultOpClass follows binary casts, so a type with its own order may get here too */
	if (kphf_kind_of_index(index) == KPHF_NO_NUMBER ||
		(OidIsValid(own_less) &&
		 get_op_opfamily_strategy(own_less, index->rd_opfamily[0]) != BTLessStrategyNumber))
		ereport(ERROR, errcode(ERRCODE_FEATURE_NOT_SUPPORTED),
				errmsg("access method \"kphf_monotone\" does not support type %s",
					   format_type_be(type)),
				errdetail("The key of index \"%s\" must be of one of the types " KPHF_NUMBER_TYPES
						  ".",
						  name),
				hint_at_hashing(index));
}

/*
 * A scan compares numbers, and does not call the operator.  So each operator must be the one that
 * the B-tree's family has for the same strategy.
 */
static bool
check_operators(const char *class_name, Oid family, Oid btree_family)
{
	CatCList *const members = SearchSysCacheList1(AMOPSTRATEGY, ObjectIdGetDatum(family));
	bool valid = true;

	for (int i = 0; i < members->n_members; i++)
	{
		const FormData_pg_amop *const op = (Form_pg_amop) GETSTRUCT(&members->members[i]->tuple);

		if (kphf_number_kind(op->amoplefttype) != KPHF_NO_NUMBER &&
			kphf_number_kind(op->amoprighttype) != KPHF_NO_NUMBER &&
			op->amoppurpose == AMOP_SEARCH &&
			get_op_opfamily_strategy(op->amopopr, btree_family) == op->amopstrategy)
			continue;
		ereport(INFO, errcode(ERRCODE_INVALID_OBJECT_DEFINITION),
				errmsg("operator class \"%s\" of access method kphf_monotone is invalid: operator "
					   "%s is not a built-in B-tree's strategy %d",
					   class_name, format_operator(op->amopopr), op->amopstrategy));
		valid = false;
	}
	ReleaseCatCacheList(members);
	return valid;
}

bool
kphf_monotone_validate(Oid opclass)
{
	HeapTuple tuple = SearchSysCache1(CLAOID, ObjectIdGetDatum(opclass));

	if (!HeapTupleIsValid(tuple))
		elog(ERROR, "cache lookup failed for operator class %u", opclass);

	const FormData_pg_opclass *const form = (Form_pg_opclass) GETSTRUCT(tuple);
	const bool valid =
		check_operators(NameStr(form->opcname), form->opcfamily,
						lookup_type_cache(form->opcintype, TYPECACHE_BTREE_OPFAMILY)->btree_opf);

	ReleaseSysCache(tuple);
	return valid;
}

bool
kphf_mirrors_btree(Oid family)
{
	CatCList *const own = SearchSysCacheList1(AMOPSTRATEGY, ObjectIdGetDatum(family));
	const int count = own->n_members;
	const Oid type =
		count > 0 ? ((Form_pg_amop) GETSTRUCT(&own->members[0]->tuple))->amoplefttype : InvalidOid;

	ReleaseCatCacheList(own);
	if (count == 0)
		return false;

	const Oid btree_family = lookup_type_cache(type, TYPECACHE_BTREE_OPFAMILY)->btree_opf;
	CatCList *const model = SearchSysCacheList1(AMOPSTRATEGY, ObjectIdGetDatum(btree_family));
	const bool same = model->n_members == count;

	ReleaseCatCacheList(model);
	return same;
}
