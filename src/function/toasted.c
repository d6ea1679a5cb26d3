/*
 * A value in a TOAST table never changes, so its pointer identifies it.  The
 * cache belongs to the transaction, not to a call site, because a lookup inside
 * a SQL function has a new call site for every row.
 *
 * A value first goes to a pool that keeps to hash_mem.  If it is wanted again
 * after that pool was emptied, as when a join cycles through several values for
 * every key, it goes to a far larger pool.
 */
#include "postgres.h"

#include "access/detoast.h"
#include "miscadmin.h"
#include "utils/hsearch.h"

#include "function/toasted.h"
#include "host.h"

#define REUSED_POOL_BYTES ((size_t) 1 << 30)

/* The cache remembers so many values, most of them no longer in a pool */
#define MAX_ENTRIES 65536

typedef struct Pool
{
	MemoryContext context;
	uint64 generation; /* goes up when it is emptied */
} Pool;

typedef struct ToastId
{
	Oid relation;
	Oid value;
} ToastId;

typedef struct Entry
{
	ToastId id;
	const Pool *pool;
	uint64 generation;
	const KphfFunction *function;
} Entry;

typedef struct Cache
{
	MemoryContext context;
	MemoryContextCallback on_delete;
	HTAB *entries;
	const Entry *last;
	Pool fresh;
	Pool reused;
} Cache;

static Cache *cache;

static void
forget_cache(void *unused)
{
	cache = NULL;
}

static void
create_cache(void)
{
	MemoryContext context =
		AllocSetContextCreate(TopTransactionContext, "kphf values", ALLOCSET_SMALL_SIZES);
	MemoryContext outer = MemoryContextSwitchTo(context);
	const HASHCTL control = {
		.keysize = sizeof(ToastId), .entrysize = sizeof(Entry), .hcxt = context};
	Cache *const created = palloc(sizeof(Cache));

	*created = (Cache){
		.context = context,
		.on_delete.func = forget_cache,
		.entries = hash_create("kphf values", 16, &control, HASH_ELEM | HASH_BLOBS | HASH_CONTEXT),
		.fresh.context = kphf_child_context("kphf values used once"),
		.reused.context = kphf_child_context("kphf values used again"),
	};
	MemoryContextSwitchTo(outer);
	MemoryContextRegisterResetCallback(context, &created->on_delete);
	cache = created;
}

/* Lookups go all over a value, so it is moved to memory that can have huge pages */
static const bytea *
detoast_for_lookups(const bytea *pointer)
{
	const KphfEnv env = kphf_backend_env();
	bytea *const fetched = detoast_attr(unconstify(bytea *, pointer));
	const bytea *const moved =
		memcpy(kphf_alloc(&env, VARSIZE(fetched), 1), fetched, VARSIZE(fetched));

	pfree(fetched);
	return moved;
}

static const KphfFunction *
fetch(Pool *pool, size_t limit, const bytea *pointer)
{
	if (MemoryContextMemAllocated(pool->context, false) > limit)
	{
		pool->generation++;
		MemoryContextReset(pool->context);
	}

	MemoryContext outer = MemoryContextSwitchTo(pool->context);
	KphfFunction *const function = palloc(sizeof(KphfFunction));

	kphf_open_value(detoast_for_lookups(pointer), function);
	MemoryContextSwitchTo(outer);
	return function;
}

static const Entry *
find_entry(ToastId id, const bytea *pointer)
{
	Entry *entry = hash_search(cache->entries, &id, HASH_FIND, NULL);

	if (entry != NULL && entry->generation == entry->pool->generation)
		return entry;

	/* In this order, an error leaves no entry half made */
	Pool *const pool = entry != NULL ? &cache->reused : &cache->fresh;
	const KphfFunction *const function =
		fetch(pool, entry != NULL ? REUSED_POOL_BYTES : get_hash_memory_limit(), pointer);

	entry = hash_search(cache->entries, &id, HASH_ENTER, NULL);
	*entry = (Entry){id, pool, pool->generation, function};
	return entry;
}

const KphfFunction *
kphf_toasted_function(const bytea *pointer)
{
	struct varatt_external external;

	VARATT_EXTERNAL_GET_POINTER(external, pointer);

	const ToastId id = {external.va_toastrelid, external.va_valueid};

	if (cache == NULL || cache->last == NULL || memcmp(&cache->last->id, &id, sizeof(id)) != 0)
	{
		if (cache != NULL && hash_get_num_entries(cache->entries) >= MAX_ENTRIES)
			MemoryContextDelete(cache->context);
		if (cache == NULL)
			create_cache();
		cache->last = NULL;
		cache->last = find_entry(id, pointer);
	}
	return cache->last->function;
}
