/*
 * Keeps the last kphf value of a call site open; see cache.h.
 *
 * A plain value in memory is read in place, and recognized in constant time by its address, size
 * and checksum.  The address alone would not do: the next row may put another value there.  A value
 * that is compressed within its row is small, and is recognized by all its bytes.
 */
#include "postgres.h"

#include "access/detoast.h"

#include "function/cache.h"
#include "function/toasted.h"

struct KphfValueCache
{
	MemoryContext context;

	/* The last value that was compressed within its row, and its decompressed form */
	bytea *compressed;
	bytea *expanded;

	/* The last value in memory */
	const bytea *address;
	size_t size;
	uint64 checksum;
	KphfFunction function;
};

KphfValueCache *
kphf_value_cache_create(MemoryContext context)
{
	KphfValueCache *const cache = MemoryContextAllocZero(context, sizeof(KphfValueCache));

	cache->context = context;
	return cache;
}

static bytea *
detoast_into(MemoryContext context, const bytea *value)
{
	MemoryContext outer = MemoryContextSwitchTo(context);
	bytea *const flat = detoast_attr(unconstify(bytea *, value));

	MemoryContextSwitchTo(outer);
	return flat;
}

static const bytea *
expanded(KphfValueCache *cache, const bytea *value)
{
	const size_t size = VARSIZE_ANY(value);

	if (cache->compressed == NULL || VARSIZE_ANY(cache->compressed) != size ||
		memcmp(cache->compressed, value, size) != 0)
	{
		bytea *const flat = detoast_into(cache->context, value);
		bytea *const copy = MemoryContextAlloc(cache->context, size);

		if (cache->compressed != NULL)
		{
			pfree(cache->compressed);
			pfree(cache->expanded);
		}
		cache->compressed = memcpy(copy, value, size);
		cache->expanded = flat;
	}
	return cache->expanded;
}

const KphfFunction *
kphf_cached_function(KphfValueCache *cache, Datum datum)
{
	const bytea *value = (const bytea *) DatumGetPointer(datum);

	if (VARATT_IS_EXTERNAL_ONDISK(value))
		return kphf_toasted_function(value);
	if (VARATT_IS_EXTERNAL(value))
		value = detoast_into(CurrentMemoryContext, value);
	else if (VARATT_IS_COMPRESSED(value))
		value = expanded(cache, value);

	const size_t size = VARSIZE_ANY(value);
	const uint64 checksum = size > KPHF_CHECKSUM_SIZE
								? kphf_load((const uint8 *) value + size - KPHF_CHECKSUM_SIZE)
								: 0;

	if (value != cache->address || size != cache->size || checksum != cache->checksum)
	{
		cache->address = NULL;
		kphf_open_value(value, &cache->function);
		cache->address = value;
		cache->size = size;
		cache->checksum = checksum;
	}
	return &cache->function;
}
