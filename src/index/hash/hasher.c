/*
 * Calls the support functions and combines their results; see hasher.h.
 */
#include "postgres.h"

#include "access/genam.h"
#include "utils/builtins.h"
#include "utils/lsyscache.h"

#include "host.h"
#include "index/hash/hash_am.h"
#include "index/hash/hasher.h"
#include "key/support.h"

void
kphf_hasher_begin(KphfHasher *hasher, Relation index)
{
	*hasher = (KphfHasher){.index = index,
						   .types = kphf_watch_types(index),
						   .scratch = kphf_child_context("kphf hashing")};
}

void
kphf_hasher_end(KphfHasher *hasher)
{
	MemoryContextDelete(hasher->scratch);
	if (hasher->cross_type != NULL)
	{
		pfree(hasher->cross_type);
		pfree(hasher->cross_type_oids);
	}
}

static uint64
call_function(const KphfHasher *hasher, FmgrInfo *function, int column, Datum value)
{
	/* The function would raise an error.  Scans then ignore the hashes, so any will do. */
	if (hasher->types.unhashable)
		return 0;

	MemoryContext outer = MemoryContextSwitchTo(hasher->scratch);
	const uint64 hash = DatumGetUInt64(FunctionCall2Coll(
		function, hasher->index->rd_indcollation[column], value, Int64GetDatum(0)));

	MemoryContextSwitchTo(outer);
	MemoryContextReset(hasher->scratch);
	return hash;
}

KPHF_INLINE uint64
hash_value(const KphfHasher *hasher, FmgrInfo *function, int column, Datum value)
{
	uint64 hash;

	return kphf_hash_directly(function, value, &hash)
			   ? hash
			   : call_function(hasher, function, column, value);
}

static inline FmgrInfo *
own_function(KphfHasher *hasher, int column)
{
	if (hasher->own[column] == NULL)
		hasher->own[column] =
			index_getprocinfo(hasher->index, (AttrNumber) (column + 1), KPHF_HASH_PROC);
	return hasher->own[column];
}

bool
kphf_hash_row(KphfHasher *hasher, const Datum *values, const bool *nulls, uint64 *hash)
{
	if (nulls[0] && !kphf_keeps_null_keys(hasher->index))
		return false;
	*hash = 0;
	for (int i = 0; i < IndexRelationGetNumberOfKeyAttributes(hasher->index); i++)
		*hash = kphf_add_column(
			*hash, nulls[i] ? 0 : hash_value(hasher, own_function(hasher, i), i, values[i]));
	return true;
}

static bool
pair_row(void *hasher, const Datum *values, const bool *nulls, KphfPair *pair)
{
	return kphf_hash_row(hasher, values, nulls, &pair->first);
}

KphfPairing
kphf_begin_hash_pairing(Relation index)
{
	KphfHasher *const hasher = palloc(sizeof(KphfHasher));

	kphf_hasher_begin(hasher, index);
	return (KphfPairing){pair_row, hasher};
}

/* The support function for values of a type; the last other type of each column is cached */
static FmgrInfo *
function_for(KphfHasher *hasher, int column, Oid type)
{
	Relation index = hasher->index;

	Assert(column >= 0 && column < IndexRelationGetNumberOfKeyAttributes(index));
	if (!OidIsValid(type) || type == index->rd_opcintype[column])
		return own_function(hasher, column);

	MemoryContext context = MemoryContextGetParent(hasher->scratch);
	const int columns = IndexRelationGetNumberOfKeyAttributes(index);

	if (hasher->cross_type == NULL)
	{
		hasher->cross_type_oids = MemoryContextAllocZero(context, columns * sizeof(Oid));
		hasher->cross_type = MemoryContextAlloc(context, columns * sizeof(FmgrInfo));
	}
	if (hasher->cross_type_oids[column] != type)
	{
		const Oid function =
			get_opfamily_proc(index->rd_opfamily[column], type, type, KPHF_HASH_PROC);

		if (!OidIsValid(function))
			ereport(ERROR, errcode(ERRCODE_UNDEFINED_FUNCTION),
					errmsg("index \"%s\" has no support function for type %s",
						   RelationGetRelationName(index), format_type_be(type)));
		fmgr_info_cxt(function, &hasher->cross_type[column], context);
		hasher->cross_type_oids[column] = type;
	}
	return &hasher->cross_type[column];
}

uint64
kphf_hash_value(KphfHasher *hasher, int column, Oid type, Datum value)
{
	return hash_value(hasher, function_for(hasher, column, type), column, value);
}

/* A lossless hash uses all 2^64 numbers, so in an index with nulls some key has a null's hash */
bool
kphf_hash_proves_equality(KphfHasher *hasher, Oid type)
{
	return IndexRelationGetNumberOfKeyAttributes(hasher->index) == 1 &&
		   !kphf_keeps_null_keys(hasher->index) && kphf_hash_is_lossless(own_function(hasher, 0)) &&
		   kphf_hash_is_lossless(function_for(hasher, 0, type));
}
