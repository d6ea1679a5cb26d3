/*
 * Holds a connection's copies of TOASTed kphf values within their memory limits; see copies.h.
 *
 * A copy is in one of two pools, and each pool evicts its least recently used copy:
 *
 * - "once" has the values that were used only once, and is limited to hash_mem.  So a pass over
 *   many values leaves little behind, and evicts nothing that is in regular use.  Consecutive
 * lookups in one transaction count as one use.
 * - "again" has the values that were used again, and is limited to kphf.value_cache.
 *
 * A hash table finds the copies.  It also remembers values whose copies have gone, so that a value
 * that "once" could not keep enters "again" when it is next fetched.
 *
 * The limits count all that the memory context has taken from malloc, including the hash table.  A
 * shared value counts in full too, since its mapping keeps its file from being removed.
 */
#include "postgres.h"

#include <limits.h>
#ifdef __GLIBC__
#include <malloc.h>
#endif

#include "miscadmin.h"
#include "utils/guc.h"
#include "utils/hsearch.h"
#include "utils/memutils.h"

#include "function/copies.h"
#include "function/shared_value.h"

/* In kB.  The largest value fits. */
#define DEFAULT_CACHE_SIZE (512 * 1024)

/*
 * Within a transaction, "again" may hold this much even if kphf.value_cache is lower.  A join may
 * cycle through all its values for every key, and would otherwise fetch each one every time.
 */
#define TRANSACTION_BYTES ((size_t) 1 << 30)

/*
 * How many values without a copy the hash table remembers.  More would cost memory, and notice
 * reuse in a longer cycle of values.
 */
#define MAX_REMEMBERED 65536

/*
 * A hash table with entries only for present copies takes less than 1/TABLE_SHARE of their memory.
 * kphf_trim_copies rebuilds one that is much larger.
 */
#define TABLE_SHARE 16

/*
 * The smallest blocks that AllocSetContextCreate allows.  Every copy is larger than this, so
 * AllocSetAlloc gives it a block of its own size, and AllocSetFree returns that to malloc.
 */
#define BLOCK_BYTES 1024

/* How much must have been freed before malloc_trim is called.  Each call walks malloc's heap. */
#define RETURNED_BYTES ((size_t) 16 << 20)

StaticAssertDecl(sizeof(KphfCopy) > BLOCK_BYTES, "a copy must have a block of its own");

typedef struct Pool
{
	dlist_head copies; /* the most recently used first */
	size_t bytes;
	uint32 count;
} Pool;

typedef struct Entry
{
	KphfToastId id;
	KphfCopyHistory history;
	KphfCopy *copy; /* NULL if it is not in memory */
} Entry;

static int cache_size = DEFAULT_CACHE_SIZE;
static MemoryContext context;
static HTAB *entries; /* may be NULL although there are copies */
static Pool once = {DLIST_STATIC_INIT(once.copies)};
static Pool again = {DLIST_STATIC_INIT(again.copies)};
static dlist_head sources = DLIST_STATIC_INIT(sources);
static size_t mapped_bytes;
static size_t peak_bytes; /* since memory was last returned to the system */

void
kphf_register_cache_setting(void)
{
	DefineCustomIntVariable(
		"kphf.value_cache",
		"Sets the memory in which a connection keeps kphf values between transactions.", NULL,
		&cache_size, DEFAULT_CACHE_SIZE, 0, MAX_KILOBYTES, PGC_USERSET, GUC_UNIT_KB, NULL, NULL,
		NULL);
}

dlist_head *
kphf_copy_sources(void)
{
	return &sources;
}

static size_t
allocated_bytes(void)
{
	return context != NULL ? MemoryContextMemAllocated(context, true) : 0;
}

/* What is allocated besides the copies: mostly the hash table */
static size_t
bookkeeping_bytes(void)
{
	return allocated_bytes() + mapped_bytes - once.bytes - again.bytes;
}

static size_t
left_of(size_t limit, size_t used)
{
	return limit > used ? limit - used : 0;
}

static Pool *
pool_of(const KphfCopy *copy)
{
	return copy->wanted_again ? &again : &once;
}

static void
join_pool(KphfCopy *copy)
{
	Pool *const pool = pool_of(copy);

	dlist_push_head(&pool->copies, &copy->pool_link);
	pool->bytes += copy->bytes;
	pool->count++;
}

static void
leave_pool(KphfCopy *copy)
{
	Pool *const pool = pool_of(copy);

	Assert(pool->count > 0 && pool->bytes >= copy->bytes);
	dlist_delete(&copy->pool_link);
	pool->bytes -= copy->bytes;
	pool->count--;
}

void
kphf_drop_copy(KphfCopy *copy, KphfCopyHistory reason)
{
	KphfCopySource *const source = copy->source;

	if (entries != NULL)
		*(Entry *) hash_search(entries, &copy->id, HASH_FIND, NULL) = (Entry){copy->id, reason};
	leave_pool(copy);
	dlist_delete(&copy->source_link);
	if (copy->mapping != NULL)
	{
		mapped_bytes -= copy->mapping->bytes;
		kphf_release_shared_value(copy->mapping, reason == KPHF_FOUND_DEAD);
	}
	pfree(copy);
	if (--source->count == 0)
	{
		dlist_delete(&source->link);
		pfree(source);
	}
}

static void
shrink(Pool *pool, size_t limit)
{
	while (pool->bytes > limit)
		kphf_drop_copy(dlist_tail_element(KphfCopy, pool_link, &pool->copies), KPHF_EVICTED);
}

/*
 * Evicts until the bytes fit the limit that holds within a transaction.  A value that exceeds the
 * limit by itself empties the pool, and is still admitted.
 */
static void
make_room(Pool *pool, size_t bytes)
{
	const size_t limit = pool == &once ? get_hash_memory_limit()
									   : Max(TRANSACTION_BYTES, (size_t) cache_size * 1024);

	shrink(pool, left_of(limit, bookkeeping_bytes() + bytes));
}

/* dynahash never shrinks a table, so it is destroyed, and made again when it is next needed. */
static void
destroy_entries(void)
{
	hash_destroy(entries);
	entries = NULL;
}

/* Enters all of a pool's copies in a new hash table */
static void
enter_pool(HTAB *table, Pool *pool)
{
	dlist_iter each;

	dlist_foreach(each, &pool->copies)
	{
		KphfCopy *const copy = dlist_container(KphfCopy, pool_link, each.cur);

		((Entry *) hash_search(table, &copy->id, HASH_ENTER, NULL))->copy = copy;
	}
}

static void
create_entries(void)
{
	if (context == NULL)
		context =
			AllocSetContextCreate(TopMemoryContext, "kphf values", 0, BLOCK_BYTES, BLOCK_BYTES);

	HTAB *const table = hash_create(
		"kphf values", 16,
		&(HASHCTL){.keysize = sizeof(KphfToastId), .entrysize = sizeof(Entry), .hcxt = context},
		HASH_ELEM | HASH_BLOBS | HASH_CONTEXT);

	enter_pool(table, &once);
	enter_pool(table, &again);
	entries = table;
}

KphfCopy *
kphf_find_copy(KphfToastId id, KphfCopyHistory *history)
{
	if (entries == NULL)
		create_entries();

	const Entry *const entry = hash_search(entries, &id, HASH_FIND, NULL);

	if (entry != NULL && entry->copy != NULL)
		return entry->copy;
	*history = entry != NULL ? entry->history : KPHF_NEVER_COPIED;
	return NULL;
}

static Entry *
add_entry(KphfToastId id)
{
	bool known;

	if (entries != NULL &&
		hash_get_num_entries(entries) >= (int64) once.count + again.count + MAX_REMEMBERED)
		destroy_entries();
	if (entries == NULL)
		create_entries();

	Entry *const entry = hash_search(entries, &id, HASH_ENTER, &known);

	if (!known)
		*entry = (Entry){id, KPHF_NEVER_COPIED};
	return entry;
}

/* Returns NULL if there is no memory for a new one */
static KphfCopySource *
source_for(Oid relation)
{
	dlist_iter each;

	dlist_foreach(each, &sources)
	{
		KphfCopySource *const source = dlist_container(KphfCopySource, link, each.cur);

		if (source->relation == relation)
			return source;
	}

	KphfCopySource *const source =
		MemoryContextAllocExtended(context, sizeof(KphfCopySource), MCXT_ALLOC_NO_OOM);

	if (source != NULL)
	{
		*source = (KphfCopySource){.relation = relation};
		dlist_init(&source->copies);
		dlist_push_head(&sources, &source->link);
	}
	return source;
}

/* The copy is linked in only after all that can fail, so an error leaves the lists consistent. */
static KphfCopy *
add_copy(KphfToastId id, KphfCopyHistory history, const bytea *value, KphfMapping *mapping)
{
	const size_t size = offsetof(KphfCopy, value) + (mapping == NULL ? VARSIZE(value) : 0);
	const size_t mapped = mapping != NULL ? mapping->bytes : 0;
	const bool wanted_again = history != KPHF_NEVER_COPIED;
	KphfFunction checked;

	kphf_open_value(value, &checked);

	Entry *const entry = add_entry(id);

	Assert(entry->copy == NULL);
	make_room(wanted_again ? &again : &once, size + mapped);

	const size_t before = allocated_bytes();
	KphfCopy *const copy = MemoryContextAllocHuge(context, size);
	const size_t after = allocated_bytes();
	KphfCopySource *const source = source_for(id.relation);

	if (source == NULL)
	{
		pfree(copy);
		ereport(ERROR, errcode(ERRCODE_OUT_OF_MEMORY), errmsg("out of memory"));
	}

	/* Lookups go all over a value, so it is worth huge pages. */
	kphf_prefer_huge_pages(copy, size);
	*copy = (KphfCopy){.id = id,
					   .source = source,
					   .bytes = after - before + mapped,
					   .wanted_again = wanted_again,
					   .outlived = history == KPHF_FOUND_DEAD,
					   .mapping = mapping};
	if (mapping != NULL)
		copy->function = checked;
	else
		kphf_open_value(memcpy(copy->value, value, VARSIZE(value)), &copy->function);
	mapped_bytes += mapped;
	dlist_push_tail(&source->copies, &copy->source_link);
	source->count++;
	join_pool(copy);
	entry->copy = copy;
	peak_bytes = Max(peak_bytes, after);
	return copy;
}

KphfCopy *
kphf_add_copy(KphfToastId id, KphfCopyHistory history, const bytea *value)
{
	return add_copy(id, history, value, NULL);
}

KphfCopy *
kphf_add_mapped_copy(KphfToastId id, KphfCopyHistory history, KphfMapping *mapping)
{
	KphfCopy *volatile copy = NULL;

	PG_TRY();
	{
		copy = add_copy(id, history, (const bytea *) mapping->address, mapping);
	}
	PG_CATCH();
	{
		kphf_release_shared_value(mapping, true);
		PG_RE_THROW();
	}
	PG_END_TRY();
	return copy;
}

void
kphf_reuse_copy(KphfCopy *copy)
{
	if (copy->wanted_again)
	{
		dlist_move_head(&again.copies, &copy->pool_link);
		return;
	}
	make_room(&again, copy->bytes);
	leave_pool(copy);
	copy->wanted_again = true;
	join_pool(copy);
}

/* free() returns only the top of glibc's heap to the system, and one small chunk can pin that. */
static void
return_memory(void)
{
	if (peak_bytes < allocated_bytes() + RETURNED_BYTES)
		return;
#ifdef __GLIBC__
	(void) malloc_trim(0);
#endif
	peak_bytes = allocated_bytes();
}

void
kphf_drop_all_copies(void)
{
	if (context == NULL)
		return;
	destroy_entries();
	shrink(&once, 0);
	shrink(&again, 0);
	Assert(dlist_is_empty(&sources) && mapped_bytes == 0);
	MemoryContextDelete(context);
	context = NULL;
	return_memory();
}

void
kphf_trim_copies(void)
{
	if (context == NULL)
		return;

	const size_t limit = (size_t) cache_size * 1024;
	const size_t once_limit = Min(limit, get_hash_memory_limit());

	/* Entries for evicted values must not take the room of present copies. */
	shrink(&again, limit);
	if (bookkeeping_bytes() > once_limit / 2 + again.bytes / TABLE_SHARE)
		destroy_entries();

	const size_t bookkeeping = bookkeeping_bytes();

	shrink(&again, left_of(limit, bookkeeping));
	shrink(&once, left_of(Min(once_limit, limit - again.bytes), bookkeeping));
	if (entries == NULL && dlist_is_empty(&sources))
		kphf_drop_all_copies();
	else
		return_memory();
}
