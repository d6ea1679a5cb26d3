/*
 * Recognises a kphf value in constant time, however large it is.
 *
 * A value in a TOAST table is known by its pointer, and is fetched once.  A
 * value in memory is read in place, and is known by its address, size and
 * checksum: the next row may well put another value at the same address.
 */
#include "postgres.h"

#include "access/detoast.h"
#include "miscadmin.h"
#include "utils/hsearch.h"
#include "utils/memutils.h"

#include "function/cache.h"

/*
 * Fetched values are dropped together when they pass both limits.  A join may
 * cycle through all its values for every key, and must not fetch them each time.
 */
#define KEPT_VALUES 16
#define KEPT_BYTES ((size_t) 256 << 20)

typedef struct ToastId
{
	Oid relation;
	Oid value;
} ToastId;

typedef struct Fetched
{
	ToastId id;
	KphfFunction function;
} Fetched;

struct KphfValueCache
{
	MemoryContext context;

	/* Values from TOAST tables */
	MemoryContext fetched_context;
	HTAB *fetched;
	const Fetched *last_fetched;

	/* The last value that was compressed in its row, before and after expansion */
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

static void
empty_fetched(KphfValueCache *cache)
{
	HASHCTL control = {.keysize = sizeof(ToastId), .entrysize = sizeof(Fetched)};

	cache->fetched = NULL;
	cache->last_fetched = NULL;
	if (cache->fetched_context == NULL)
		cache->fetched_context =
			AllocSetContextCreate(cache->context, "kphf values", ALLOCSET_DEFAULT_SIZES);
	MemoryContextReset(cache->fetched_context);
	control.hcxt = cache->fetched_context;
	cache->fetched =
		hash_create("kphf values", KEPT_VALUES, &control, HASH_ELEM | HASH_BLOBS | HASH_CONTEXT);
}

static const KphfFunction *
from_toast_table(KphfValueCache *cache, const bytea *pointer)
{
	struct varatt_external external;

	VARATT_EXTERNAL_GET_POINTER(external, pointer);

	const ToastId id = {external.va_toastrelid, external.va_valueid};

	if (cache->last_fetched != NULL && memcmp(&cache->last_fetched->id, &id, sizeof(id)) == 0)
		return &cache->last_fetched->function;

	Fetched *entry = cache->fetched ? hash_search(cache->fetched, &id, HASH_FIND, NULL) : NULL;

	if (entry == NULL)
	{
		KphfFunction function;

		if (cache->fetched == NULL || (hash_get_num_entries(cache->fetched) >= KEPT_VALUES &&
									   MemoryContextMemAllocated(cache->fetched_context, true) >
										   Max(KEPT_BYTES, get_hash_memory_limit())))
			empty_fetched(cache);

		/* In this order, an error leaves no entry half made */
		kphf_open_value(detoast_into(cache->fetched_context, pointer), &function);
		entry = hash_search(cache->fetched, &id, HASH_ENTER, NULL);
		entry->function = function;
	}
	cache->last_fetched = entry;
	return &entry->function;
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
		return from_toast_table(cache, value);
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
