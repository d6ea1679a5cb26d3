/*
 * The SQL functions that look keys up in a kphf value: kphf_lookup, kphf_lookup_all and
 * kphf_contains.  Each opens the value (cache.h), digests the key (key/key_type.h) and asks
 * src/core.
 */
#include "postgres.h"

#include "catalog/pg_type.h"
#include "miscadmin.h"
#include "utils/array.h"
#include "utils/lsyscache.h"

#include "function/cache.h"
#include "host.h"
#include "key/key_type.h"

PG_FUNCTION_INFO_V1(kphf_lookup);
PG_FUNCTION_INFO_V1(kphf_lookup_text);
PG_FUNCTION_INFO_V1(kphf_lookup_all);
PG_FUNCTION_INFO_V1(kphf_contains);
PG_FUNCTION_INFO_V1(kphf_contains_text);

/* What one call site keeps between rows, in fn_extra */
typedef struct Site
{
	KphfValueCache *cache;
	KphfKeyType argument;
	KphfKeyType probe; /* the argument's type, adapted to a value built on probe_kind */
	KphfKeyKind probe_kind;
	ArrayMetaState element; /* the argument's own type, and how it lies in an array */
} Site;

/*
 * Prepares the call site for keys of the given type.  PL/pgSQL may catch an error and call
 * again, so the site does not change until nothing can fail.
 */
static Site *
prepare_site(FunctionCallInfo fcinfo, Oid type)
{
	FmgrInfo *const call = fcinfo->flinfo;
	const KphfKeyType argument = kphf_key_type(type, PG_GET_COLLATION());
	ArrayMetaState element = {.element_type = type};
	Site *site = call->fn_extra;

	get_typlenbyvalalign(type, &element.typlen, &element.typbyval, &element.typalign);

	KphfValueCache *const cache =
		site != NULL ? site->cache : kphf_value_cache_create(call->fn_mcxt);

	if (site == NULL)
		site = MemoryContextAlloc(call->fn_mcxt, sizeof(Site));
	*site = (Site){cache, argument, argument, argument.kind, element};
	call->fn_extra = site;
	return site;
}

/*
 * The site for single keys.  If type is InvalidOid, it is taken from the key's expression.  That
 * expression fixes both the type and the collation for as long as the site lasts.
 */
KPHF_INLINE Site *
site_for_key(FunctionCallInfo fcinfo, Oid type)
{
	if (likely(fcinfo->flinfo->fn_extra != NULL))
		return fcinfo->flinfo->fn_extra;
	return prepare_site(fcinfo, OidIsValid(type) ? type : get_fn_expr_argtype(fcinfo->flinfo, 1));
}

/*
 * An array names its own element type.  In a column of type anyarray, such as
 * pg_stats.most_common_vals, that changes from row to row.
 */
static Site *
site_for_array(FunctionCallInfo fcinfo, const ArrayType *keys)
{
	Site *const site = fcinfo->flinfo->fn_extra;

	if (site != NULL && site->element.element_type == ARR_ELEMTYPE(keys))
		return site;
	return prepare_site(fcinfo, ARR_ELEMTYPE(keys));
}

/* Opens the value, and adapts site->probe to the type that it was built on */
KPHF_INLINE const KphfFunction *
open_argument(Site *site, Datum value)
{
	const KphfFunction *const function = kphf_cached_function(site->cache, value);

	if (function->key_type != site->probe_kind ||
		kphf_gives_ranks(&function->options) != (site->probe.number != KPHF_NO_NUMBER))
	{
		site->probe = kphf_probe_type(site->argument, function);
		site->probe_kind = function->key_type;
	}
	return function;
}

/* A filter has no number to return for a key */
KPHF_INLINE void
require_numbers(const KphfFunction *function)
{
	if (unlikely(function->options.kind == KPHF_FILTER))
		ereport(ERROR, errcode(ERRCODE_INVALID_PARAMETER_VALUE),
				errmsg("cannot look up a key in a kphf filter"),
				errhint("A filter tells only whether a key is in its set. Use kphf_contains."));
}

static Datum
look_up(FunctionCallInfo fcinfo, Oid type)
{
	Site *const site = site_for_key(fcinfo, type);
	const KphfFunction *const function = open_argument(site, PG_GETARG_DATUM(0));
	KphfPair digest;
	int64_t result;

	require_numbers(function);
	if (!kphf_probe_digest(&site->probe, PG_GETARG_DATUM(1), &digest) ||
		!kphf_function_get(function, digest, &result))
		PG_RETURN_NULL();
	PG_RETURN_INT64(result);
}

static Datum
contains(FunctionCallInfo fcinfo, Oid type)
{
	Site *const site = site_for_key(fcinfo, type);
	const KphfFunction *const function = open_argument(site, PG_GETARG_DATUM(0));
	KphfPair digest;
	int64_t unused;

	if (function->options.fingerprint_bits == 0)
		ereport(ERROR, errcode(ERRCODE_INVALID_PARAMETER_VALUE),
				errmsg("kphf value without fingerprints cannot tell which keys it contains"),
				errhint("Build it with the option fingerprint_bits, or with kphf_build_filter."));
	PG_RETURN_BOOL(kphf_probe_digest(&site->probe, PG_GETARG_DATUM(1), &digest) &&
				   kphf_function_get(function, digest, &unused));
}

Datum
kphf_lookup(PG_FUNCTION_ARGS)
{
	return look_up(fcinfo, InvalidOid);
}

/* The expression may have any type that is binary-coercible to text */
Datum
kphf_lookup_text(PG_FUNCTION_ARGS)
{
	return look_up(fcinfo, TEXTOID);
}

Datum
kphf_contains(PG_FUNCTION_ARGS)
{
	return contains(fcinfo, InvalidOid);
}

Datum
kphf_contains_text(PG_FUNCTION_ARGS)
{
	return contains(fcinfo, TEXTOID);
}

/* Allocates a bigint array with the dimensions of keys.  Every element is null so far. */
static ArrayType *
begin_result(const ArrayType *keys, int count)
{
	const int dimensions = ARR_NDIM(keys);
	const size_t header = ARR_OVERHEAD_WITHNULLS(dimensions, count);

	if (!AllocSizeIsValid(header + count * sizeof(int64)))
		ereport(ERROR, errcode(ERRCODE_PROGRAM_LIMIT_EXCEEDED),
				errmsg("array size exceeds the maximum allowed (%d)", (int) MaxAllocSize));

	ArrayType *const result = memset(palloc(header + count * sizeof(int64)), 0, header);

	result->ndim = dimensions;
	result->dataoffset = (int32) header;
	result->elemtype = INT8OID;
	memcpy(ARR_DIMS(result), ARR_DIMS(keys), 2 * sizeof(int) * dimensions);
	return result;
}

/*
 * Looks up each key.  For one that is found, it sets the key's bit in present, the result's null
 * bitmap, and appends its number at out.  Returns the end of the numbers.
 */
static int64 *
look_up_elements(Site *site, const KphfFunction *function, ArrayType *keys, int count,
				 uint8 *present, int64 *out)
{
	ArrayIterator iterator = array_create_iterator(keys, 0, &site->element);
	MemoryContext scratch = kphf_child_context("kphf keys");
	MemoryContext outer = MemoryContextSwitchTo(scratch);

	for (int next = 0; next < count; MemoryContextReset(scratch))
	{
		KphfPair digests[KPHF_MANY_KEYS];
		int positions[KPHF_MANY_KEYS];
		int64_t results[KPHF_MANY_KEYS];
		bool found[KPHF_MANY_KEYS];
		uint32 many = 0;
		Datum key;
		bool is_null;

		CHECK_FOR_INTERRUPTS();
		for (const int end = Min(count, next + KPHF_MANY_KEYS);
			 next < end && array_iterate(iterator, &key, &is_null); next++)
		{
			if (!is_null && kphf_probe_digest(&site->probe, key, &digests[many]))
				positions[many++] = next;
		}
		kphf_function_get_many(function, digests, many, results, found);
		for (uint32 i = 0; i < many; i++)
			if (found[i])
			{
				kphf_set_bit(present, positions[i]);
				*out++ = results[i];
			}
	}
	MemoryContextSwitchTo(outer);
	MemoryContextDelete(scratch);
	array_free_iterator(iterator);
	return out;
}

/*
 * The same for integers or bigints without nulls, which lie as in a C array.  array_iterate would
 * take longer than their lookups.
 */
static int64 *
look_up_integers(Oid type, const KphfFunction *function, const ArrayType *keys, int count,
				 uint8 *present, int64 *out)
{
	const int32 *const integers = (const int32 *) ARR_DATA_PTR(keys);
	const int64 *const bigints = (const int64 *) ARR_DATA_PTR(keys);

	StaticAssertStmt(KPHF_MANY_KEYS % 8 == 0 && KPHF_MANY_KEYS <= 64,
					 "a batch has whole bytes of the bitmap, within one word");
	for (int first = 0; first < count; first += KPHF_MANY_KEYS)
	{
		const uint32 many = Min(count - first, KPHF_MANY_KEYS);
		KphfPair digests[KPHF_MANY_KEYS];
		int64_t results[KPHF_MANY_KEYS];
		bool found[KPHF_MANY_KEYS];
		uint64 bits = 0;

		CHECK_FOR_INTERRUPTS();
		for (uint32 i = 0; i < many; i++)
			digests[i] =
				kphf_digest_word(type == INT8OID ? bigints[first + i] : integers[first + i]);
		kphf_function_get_many(function, digests, many, results, found);
		for (uint32 i = 0; i < many; i++)
			if (found[i])
			{
				bits |= UINT64CONST(1) << i;
				*out++ = results[i];
			}
		for (uint32 i = 0; i < many; i += 8)
			*present++ = (uint8) (bits >> i);
	}
	return out;
}

Datum
kphf_lookup_all(PG_FUNCTION_ARGS)
{
	ArrayType *const keys = PG_GETARG_ARRAYTYPE_P(1);
	const int count = ArrayGetNItems(ARR_NDIM(keys), ARR_DIMS(keys));
	Site *const site = site_for_array(fcinfo, keys);
	const KphfFunction *const function = open_argument(site, PG_GETARG_DATUM(0));
	const Oid type = site->probe.type;

	require_numbers(function);
	if (count == 0)
		PG_RETURN_ARRAYTYPE_P(construct_empty_array(INT8OID));

	ArrayType *const result = begin_result(keys, count);
	uint8 *const present = ARR_NULLBITMAP(result);
	int64 *const numbers = (int64 *) ARR_DATA_PTR(result);

	if (present == NULL)
		pg_unreachable();

	const int64 *const end = (type == INT8OID || type == INT4OID) &&
									 site->probe.number == KPHF_NO_NUMBER &&
									 !array_contains_nulls(keys)
								 ? look_up_integers(type, function, keys, count, present, numbers)
								 : look_up_elements(site, function, keys, count, present, numbers);

	SET_VARSIZE(result, (const char *) end - (const char *) result);
	PG_RETURN_ARRAYTYPE_P(result);
}
