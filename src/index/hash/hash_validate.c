/*
 * amvalidate of the access method kphf.
 *
 * An operator class needs equality as strategy 1, and an extended hash function for every type that
 * the family's operators take.  The exception is an operator between two types of time: a search
 * converts its value to the column's type (see key/times.h), so only the left type needs one.
 */
#include "postgres.h"

#include "access/amvalidate.h"
#include "access/htup_details.h"
#include "catalog/pg_amop.h"
#include "catalog/pg_amproc.h"
#include "catalog/pg_opclass.h"
#include "catalog/pg_type.h"
#include "utils/builtins.h"
#include "utils/lsyscache.h"
#include "utils/regproc.h"
#include "utils/syscache.h"

#include "index/hash/hash_am.h"
#include "key/times.h"

typedef struct Validation
{
	const char *class_name;
	Oid family;
	bool valid;
} Validation;

static void
complain(Validation *validation, const char *fault)
{
	ereport(INFO, errcode(ERRCODE_INVALID_OBJECT_DEFINITION),
			errmsg("operator class \"%s\" of access method kphf is invalid: %s",
				   validation->class_name, fault));
	validation->valid = false;
}

static void
require_equality(Validation *validation, Oid left, Oid right)
{
	if (!OidIsValid(get_opfamily_member(validation->family, left, right, KPHF_EQUAL_STRATEGY)))
		complain(validation, psprintf("there is no operator for types %s and %s",
									  format_type_be(left), format_type_be(right)));
}

static void
require_hash(Validation *validation, Oid type)
{
	if (!OidIsValid(get_opfamily_proc(validation->family, type, type, KPHF_HASH_PROC)))
		complain(validation,
				 psprintf("there is no support function for type %s", format_type_be(type)));
}

/* Returns the types that have a support function */
static List *
check_functions(Validation *validation)
{
	CatCList *const members = SearchSysCacheList1(AMPROCNUM, ObjectIdGetDatum(validation->family));
	List *types = NIL;

	for (int i = 0; i < members->n_members; i++)
	{
		const FormData_pg_amproc *const proc =
			(Form_pg_amproc) GETSTRUCT(&members->members[i]->tuple);

		if (proc->amprocnum != KPHF_HASH_PROC || proc->amproclefttype != proc->amprocrighttype)
			complain(validation, psprintf("function %s must be support function 1 of a single type",
										  format_procedure(proc->amproc)));
		else if (!check_amproc_signature(proc->amproc, INT8OID, false, 2, 2, proc->amproclefttype,
										 INT8OID))
			complain(validation, psprintf("function %s must take (%s, bigint) and return bigint",
										  format_procedure(proc->amproc),
										  format_type_be(proc->amproclefttype)));
		types = list_append_unique_oid(types, proc->amproclefttype);
	}
	ReleaseCatCacheList(members);
	return types;
}

static void
check_operators(Validation *validation)
{
	CatCList *const members =
		SearchSysCacheList1(AMOPSTRATEGY, ObjectIdGetDatum(validation->family));

	for (int i = 0; i < members->n_members; i++)
	{
		const FormData_pg_amop *const op = (Form_pg_amop) GETSTRUCT(&members->members[i]->tuple);

		if (op->amopstrategy != KPHF_EQUAL_STRATEGY || op->amoppurpose != AMOP_SEARCH ||
			!check_amop_signature(op->amopopr, BOOLOID, op->amoplefttype, op->amoprighttype))
			complain(validation, psprintf("operator %s must be strategy 1 and return boolean",
										  format_operator(op->amopopr)));
		require_hash(validation, op->amoplefttype);
		if (op->amoprighttype != op->amoplefttype &&
			!kphf_is_time_equality(get_opcode(op->amopopr)))
			require_hash(validation, op->amoprighttype);
	}
	ReleaseCatCacheList(members);
}

bool
kphf_validate(Oid opclass)
{
	HeapTuple tuple = SearchSysCache1(CLAOID, ObjectIdGetDatum(opclass));

	if (!HeapTupleIsValid(tuple))
		elog(ERROR, "cache lookup failed for operator class %u", opclass);

	const FormData_pg_opclass *const form = (Form_pg_opclass) GETSTRUCT(tuple);
	Validation validation = {NameStr(form->opcname), form->opcfamily, true};
	const List *const types = list_append_unique_oid(check_functions(&validation), form->opcintype);

	check_operators(&validation);
	for (int left = 0; left < list_length(types); left++)
		for (int right = 0; right < list_length(types); right++)
			require_equality(&validation, list_nth_oid(types, left), list_nth_oid(types, right));
	ReleaseSysCache(tuple);
	return validation.valid;
}
