/*
 * The input and output functions of the SQL type kphf, and kphf_info.  Every input function
 * verifies the whole value, with its checksum.
 */
#include "postgres.h"

#include "access/htup_details.h"
#include "funcapi.h"
#include "utils/builtins.h"

#include "core/parse.h"
#include "function/value.h"
#include "key/key_type.h"

PG_FUNCTION_INFO_V1(kphf_in);
PG_FUNCTION_INFO_V1(kphf_out);
PG_FUNCTION_INFO_V1(kphf_recv);
PG_FUNCTION_INFO_V1(kphf_from_bytea);
PG_FUNCTION_INFO_V1(kphf_info);

/* Throws, unless context takes soft errors */
#if PG_VERSION_NUM >= 160000
#define REFUSE(context, ...) errsave(context, __VA_ARGS__)
#else
#define REFUSE(context, ...) ereport(ERROR, __VA_ARGS__)
#endif

static void
report(KphfOpenStatus status, const KphfFunction *function, int sqlstate, Node *context)
{
	if (status == KPHF_UNKNOWN_VERSION)
		REFUSE(context, errcode(ERRCODE_FEATURE_NOT_SUPPORTED),
			   errmsg("kphf value has unknown format version %u", function->version),
			   errhint("The value is damaged, or needs a newer release of kphf."));
	else if (status != KPHF_OPENED ||
			 !kphf_is_possible_kind(function->key_type, &function->options))
		REFUSE(context, errcode(sqlstate), errmsg("invalid kphf value"),
			   status == KPHF_NOT_A_FUNCTION ? errdetail("The value was not made by kphf_build.")
											 : errdetail("The value is damaged or truncated."));
	(void) context;
}

void
kphf_open_value(const bytea *value, KphfFunction *function)
{
	report(
		kphf_function_open((const uint8 *) VARDATA_ANY(value), VARSIZE_ANY_EXHDR(value), function),
		function, ERRCODE_DATA_CORRUPTED, NULL);
}

static Datum
verified(Datum bytes, int sqlstate, Node *context)
{
	const bytea *const value = DatumGetByteaPP(bytes);
	KphfFunction function;

	report(kphf_function_verify((const uint8 *) VARDATA_ANY(value), VARSIZE_ANY_EXHDR(value),
								&function),
		   &function, sqlstate, context);
	return PointerGetDatum(value);
}

Datum
kphf_in(PG_FUNCTION_ARGS)
{
	const char *const string = PG_GETARG_CSTRING(0);
	const size_t length = strlen(string);

	if (strncmp(string, "\\x", 2) != 0 || length % 2 != 0 ||
		2 + strspn(string + 2, "0123456789abcdefABCDEF") != length)
	{
		REFUSE(fcinfo->context, errcode(ERRCODE_INVALID_TEXT_REPRESENTATION),
			   errmsg("invalid input syntax for type kphf"),
			   errdetail("A kphf value is written as \\x and pairs of hexadecimal digits."));
		PG_RETURN_NULL();
	}
	return verified(DirectFunctionCall1(byteain, PG_GETARG_DATUM(0)),
					ERRCODE_INVALID_TEXT_REPRESENTATION, fcinfo->context);
}

/* As bytea in hex format, whatever bytea_output says */
Datum
kphf_out(PG_FUNCTION_ARGS)
{
	const bytea *const value = PG_GETARG_BYTEA_PP(0);
	const size_t size = VARSIZE_ANY_EXHDR(value);
	char *const string = palloc(2 * size + 3);

	string[0] = '\\';
	string[1] = 'x';
	string[2 + hex_encode(VARDATA_ANY(value), size, string + 2)] = '\0';
	PG_RETURN_CSTRING(string);
}

Datum
kphf_recv(PG_FUNCTION_ARGS)
{
	return verified(DirectFunctionCall1(bytearecv, PG_GETARG_DATUM(0)),
					ERRCODE_INVALID_BINARY_REPRESENTATION, NULL);
}

Datum
kphf_from_bytea(PG_FUNCTION_ARGS)
{
	return verified(PG_GETARG_DATUM(0), ERRCODE_INVALID_BINARY_REPRESENTATION, NULL);
}

typedef enum InfoColumn
{
	INFO_FORMAT_VERSION,
	INFO_METHOD,
	INFO_KEY_TYPE,
	INFO_KEYS,
	INFO_K,
	INFO_BINS,
	INFO_BITS_PER_KEY,
	INFO_BYTES,
	INFO_THRESHOLDS,
	INFO_ORDERED,
	INFO_FINGERPRINT_BITS,
	INFO_COLUMNS
} InfoColumn;

/* Queries may test for "map" and "filter", so those of the ribbon method get no prefix. */
static const char *
method_name(const KphfOptions *options)
{
	if (options->kind == KPHF_FUNCTION)
		return kphf_methods[options->method]->name;
	if (options->map_method == KPHF_FUSE)
		return options->kind == KPHF_MAP ? "fuse map" : "fuse filter";
	return options->kind == KPHF_MAP ? "map" : "filter";
}

Datum
kphf_info(PG_FUNCTION_ARGS)
{
	const bytea *const value = PG_GETARG_BYTEA_PP(0);
	const int64 size = VARSIZE_ANY_EXHDR(value);
	KphfFunction function;
	TupleDesc descriptor;

	if (get_call_result_type(fcinfo, NULL, &descriptor) != TYPEFUNC_COMPOSITE ||
		descriptor->natts > INFO_COLUMNS)
		elog(ERROR, "kphf_info is declared with the wrong result type");
	kphf_open_value(value, &function);

	const KphfOptions *const options = &function.options;
	Datum values[INFO_COLUMNS] = {
		[INFO_FORMAT_VERSION] = UInt32GetDatum(function.version),
		[INFO_METHOD] = CStringGetTextDatum(method_name(options)),
		[INFO_KEY_TYPE] = CStringGetTextDatum(kphf_key_kind_name(function.key_type)),
		[INFO_KEYS] = UInt64GetDatum(function.keys),
		[INFO_K] = UInt32GetDatum(options->k),
		[INFO_BINS] = UInt64GetDatum(kphf_div_up(function.keys, options->k)),
		[INFO_BITS_PER_KEY] = Float8GetDatum(8 * (double) size / (double) Max(1, function.keys)),
		[INFO_BYTES] = Int64GetDatum(size),
		[INFO_THRESHOLDS] = CStringGetTextDatum(kphf_thresholds_name(options->thresholds)),
		[INFO_ORDERED] = BoolGetDatum(options->ordered),
		[INFO_FINGERPRINT_BITS] = UInt32GetDatum(options->fingerprint_bits),
	};
	bool nulls[INFO_COLUMNS] = {
		[INFO_BINS] = options->kind != KPHF_FUNCTION,
		[INFO_BITS_PER_KEY] = function.keys == 0,
		[INFO_THRESHOLDS] = options->method != KPHF_BUMPING || function.keys == 0,
	};

	return HeapTupleGetDatum(heap_form_tuple(BlessTupleDesc(descriptor), values, nulls));
}
