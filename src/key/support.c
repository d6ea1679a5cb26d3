/*
 * The support functions of the operator classes that hash a key's canonical bytes (canonical.h)
 * with XXH3.  They have the signature of an extended hash function, (value, seed) to bigint.
 *
 * PostgreSQL's own hashes of these types would be correct too, but some, such as hashint8extended,
 * fold 64 bits to 32 first.  Keys that fold alike then collide under every seed.
 */
#include "postgres.h"

#include "utils/builtins.h"

#include "key/support.h"

KPHF_INLINE Datum
hash_argument(FunctionCallInfo fcinfo, Oid type)
{
	const bool is_string = type == TEXTOID || type == BPCHAROID || type == NAMEOID;
	KphfByteBuffer buffer;
	const KphfBytes bytes = kphf_canonical_bytes(type, PG_GETARG_DATUM(0), &buffer);

	/* Under a nondeterministic collation, strings with different bytes can be equal */
	if (is_string && !kphf_compares_bytes(PG_GET_COLLATION()))
		return DirectFunctionCall2Coll(
			hashtextextended, PG_GET_COLLATION(),
			PointerGetDatum(cstring_to_text_with_len(bytes.data, (int) bytes.size)),
			PG_GETARG_DATUM(1));
	PG_RETURN_UINT64(kphf_digest64(bytes.data, bytes.size, PG_GETARG_INT64(1)));
}

#define SUPPORT_FUNCTION(name, type) \
	PG_FUNCTION_INFO_V1(name); \
	Datum name(PG_FUNCTION_ARGS) \
	{ \
		return hash_argument(fcinfo, type); \
	} \
	extern int no_such_variable

SUPPORT_FUNCTION(kphf_hash_int2, INT2OID);
SUPPORT_FUNCTION(kphf_hash_int4, INT4OID);
SUPPORT_FUNCTION(kphf_hash_int8, INT8OID);
SUPPORT_FUNCTION(kphf_hash_float4, FLOAT4OID);
SUPPORT_FUNCTION(kphf_hash_float8, FLOAT8OID);
SUPPORT_FUNCTION(kphf_hash_numeric, NUMERICOID);
SUPPORT_FUNCTION(kphf_hash_timetz, TIMETZOID);
SUPPORT_FUNCTION(kphf_hash_interval, INTERVALOID);
SUPPORT_FUNCTION(kphf_hash_uuid, UUIDOID);
SUPPORT_FUNCTION(kphf_hash_name, NAMEOID);
SUPPORT_FUNCTION(kphf_hash_bpchar, BPCHAROID);
SUPPORT_FUNCTION(kphf_hash_text, TEXTOID);
SUPPORT_FUNCTION(kphf_hash_bytea, BYTEAOID);
