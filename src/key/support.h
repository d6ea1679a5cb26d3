/*
 * Hashes index keys of the commonest types inline.  Calling their support functions (support.c)
 * through the function manager would take several times as long as the hashing.
 */
#ifndef KPHF_KEY_SUPPORT_H
#define KPHF_KEY_SUPPORT_H

#include "fmgr.h"

#include "core/digest.h"
#include "key/canonical.h"

extern PGDLLEXPORT Datum kphf_hash_int2(PG_FUNCTION_ARGS);
extern PGDLLEXPORT Datum kphf_hash_int4(PG_FUNCTION_ARGS);
extern PGDLLEXPORT Datum kphf_hash_int8(PG_FUNCTION_ARGS);
extern PGDLLEXPORT Datum kphf_hash_uuid(PG_FUNCTION_ARGS);

KPHF_INLINE uint64
kphf_hash_canonical(Oid type, Datum value)
{
	KphfByteBuffer buffer;
	const KphfBytes bytes = kphf_canonical_bytes(type, value, &buffer);

	return kphf_digest64(bytes.data, bytes.size, 0);
}

/* Whether no two values share a hash: on 8 bytes XXH3 is a bijection, as a unit test shows */
static inline bool
kphf_hash_is_lossless(const FmgrInfo *function)
{
	return function->fn_addr == kphf_hash_int8 || function->fn_addr == kphf_hash_int4 ||
		   function->fn_addr == kphf_hash_int2;
}

/* Computes what the support function returns for seed 0.  False if it has no inline version. */
KPHF_INLINE bool
kphf_hash_directly(const FmgrInfo *function, Datum value, uint64 *hash)
{
	if (function->fn_addr == kphf_hash_int8)
		*hash = kphf_hash_canonical(INT8OID, value);
	else if (function->fn_addr == kphf_hash_int4)
		*hash = kphf_hash_canonical(INT4OID, value);
	else if (function->fn_addr == kphf_hash_uuid)
		*hash = kphf_hash_canonical(UUIDOID, value);
	else
		return false;
	return true;
}

#endif
