/*
 * The SQL function kphf_order: the hash that an index with default operator classes gives a key, as
 * a bigint that sorts in the index's order.  A table sorted by it gets the hash-order layout.
 *
 * The result must equal that of kphf_hash_row in hasher.c.
 */
#include "postgres.h"

#include "catalog/pg_collation.h"
#include "catalog/pg_type.h"
#include "commands/defrem.h"
#include "nodes/nodeFuncs.h"
#include "utils/array.h"
#include "utils/builtins.h"
#include "utils/lsyscache.h"

#include "index/common/columns.h"
#include "index/hash/hash_am.h"
#include "index/hash/hasher.h"

PG_FUNCTION_INFO_V1(kphf_order);

typedef struct Column
{
	FmgrInfo hash;
	Oid collation;
	bool is_literal; /* of type unknown, and so passed as a C string */
} Column;

static void
find_hash(Column *column, Oid type, Oid collation, MemoryContext context)
{
	column->is_literal = type == UNKNOWNOID;
	column->collation = column->is_literal ? DEFAULT_COLLATION_OID : collation;
	if (column->is_literal)
		type = TEXTOID;

	const Oid class = GetDefaultOpClass(type, get_index_am_oid("kphf", false));

	/*
	 * GetDefaultOpClass also accepts the class of a binary-coercible type.  Refuse one with another
	 * equality: kphf_add_type would later replace it, and so change the order.
	 */
	if (!OidIsValid(class) || !kphf_has_own_equality(get_opclass_family(class), type))
		ereport(ERROR, errcode(ERRCODE_UNDEFINED_OBJECT),
				errmsg("data type %s has no default operator class for access method \"kphf\"",
					   format_type_be(type)),
				errhint("Cast the key, or add a class with kphf_add_type."));
	if (type_is_collatable(type) && !OidIsValid(column->collation))
		ereport(ERROR, errcode(ERRCODE_INDETERMINATE_COLLATION),
				errmsg("could not determine which collation to use for kphf_order"),
				errhint("Use the COLLATE clause to set the collation explicitly."));

	const Oid input = get_opclass_input_type(class);
	const Oid function = get_opfamily_proc(get_opclass_family(class), input, input, KPHF_HASH_PROC);

	if (!OidIsValid(function))
		ereport(
			ERROR, errcode(ERRCODE_UNDEFINED_FUNCTION),
			errmsg("the operator class for type %s has no support function", format_type_be(type)));
	fmgr_info_cxt(function, &column->hash, context);
}

/* Each argument has its own collation, as each column of an index does */
static Column *
find_columns(FunctionCallInfo fcinfo)
{
	FmgrInfo *const call = fcinfo->flinfo;

	if (call->fn_expr == NULL || !IsA(call->fn_expr, FuncExpr))
		elog(ERROR, "could not determine the types of the arguments of kphf_order");

	const List *const arguments = ((FuncExpr *) call->fn_expr)->args;
	Column *const columns = MemoryContextAlloc(call->fn_mcxt, PG_NARGS() * sizeof(Column));

	for (int i = 0; i < PG_NARGS(); i++)
	{
		const Node *const argument = list_nth(arguments, i);
		const Oid type = exprType(argument);

		find_hash(&columns[i], get_fn_expr_variadic(call) ? get_base_element_type(type) : type,
				  exprCollation(argument), call->fn_mcxt);
	}
	return columns;
}

static uint64
add_value(uint64 hash, Column *column, Datum value, bool is_null)
{
	if (is_null)
		return kphf_add_column(hash, 0);
	if (column->is_literal)
		value = CStringGetTextDatum(DatumGetCString(value));
	return kphf_add_column(hash, DatumGetUInt64(FunctionCall2Coll(&column->hash, column->collation,
																  value, Int64GetDatum(0))));
}

/* For VARIADIC and an array.  Returns false if it has no first column, or that is null. */
static bool
add_elements(uint64 *hash, Column *column, ArrayType *array)
{
	ArrayIterator iterator = array_create_iterator(array, 0, NULL);
	bool started = false;
	Datum value;
	bool is_null;

	for (; array_iterate(iterator, &value, &is_null) && (started || !is_null); started = true)
		*hash = add_value(*hash, column, value, is_null);
	return started;
}

/* Null for the rows that an index leaves out, so that they sort apart from the others */
Datum
kphf_order(PG_FUNCTION_ARGS)
{
	uint64 hash = 0;

	if (fcinfo->flinfo->fn_extra == NULL)
		fcinfo->flinfo->fn_extra = find_columns(fcinfo);

	Column *const columns = fcinfo->flinfo->fn_extra;

	if (PG_ARGISNULL(0))
		PG_RETURN_NULL();
	if (!get_fn_expr_variadic(fcinfo->flinfo))
	{
		for (int i = 0; i < PG_NARGS(); i++)
			hash = add_value(hash, &columns[i], PG_GETARG_DATUM(i), PG_ARGISNULL(i));
	}
	else if (!add_elements(&hash, columns, PG_GETARG_ARRAYTYPE_P(0)))
		PG_RETURN_NULL();

	/* Flip the sign bit, since the index sorts hashes as unsigned */
	PG_RETURN_UINT64(hash ^ UINT64CONST(1) << 63);
}
