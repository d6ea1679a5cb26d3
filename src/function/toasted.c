/*
 * The cache of values from TOAST tables.  It belongs to the connection: an
 * application makes one lookup in each transaction, and a lookup inside a SQL
 * function has a new call site for every row.
 *
 * A value is found only through its pointer, which the caller has read from a row
 * that it may see, and an updated value has a new pointer.  But a pointer may come to
 * mean another value once the first is gone.  So each transaction compares the end of
 * the stored value, which is its checksum, before it trusts the copy.
 *
 * Values that were wanted only once keep to hash_mem, so that a pass over many
 * leaves little behind.  Those that are wanted again keep to the setting.
 */
#include "postgres.h"

#include "access/detoast.h"
#include "access/table.h"
#include "access/tableam.h"
#include "access/xact.h"
#include "lib/ilist.h"
#include "miscadmin.h"
#include "utils/guc.h"
#include "utils/hsearch.h"

#include "function/toasted.h"
#include "host.h"

/* In kB.  The largest value fits. */
#define DEFAULT_CACHE_SIZE (512 * 1024)

/* Within a transaction, whatever the setting: a join may cycle through its values for every key */
#define TRANSACTION_BYTES ((size_t) 1 << 30)

/* The cache remembers so many values, most of them only as having been wanted */
#define MAX_ENTRIES 65536

/* Enough to take in the checksum even where the value is compressed */
#define COMPARED_BYTES 16

/* Values in memory, the most recently used first */
typedef struct Pool
{
	dlist_head entries;
	size_t bytes;
} Pool;

typedef struct ToastId
{
	Oid relation;
	Oid value;
} ToastId;

typedef struct Ending
{
	int32 raw_size;
	uint32 stored_size;
	char bytes[COMPARED_BYTES];
} Ending;

typedef struct Copy
{
	KphfFunction function;
	char value[FLEXIBLE_ARRAY_MEMBER];
} Copy;

typedef struct Entry
{
	ToastId id;
	Pool *pool; /* NULL if it is not in memory */
	dlist_node link;
	Copy *copy;
	size_t bytes;
	Ending ending;
	uint64 trusted_in; /* a transaction */
} Entry;

static int cache_size = DEFAULT_CACHE_SIZE;
static MemoryContext context;
static HTAB *entries;
static Entry *last;
static Pool once = {DLIST_STATIC_INIT(once.entries)};
static Pool again = {DLIST_STATIC_INIT(again.entries)};
static uint64 transaction;

void
kphf_register_cache_setting(void)
{
	DefineCustomIntVariable(
		"kphf.value_cache",
		"Sets the memory in which a connection keeps kphf values between transactions.", NULL,
		&cache_size, DEFAULT_CACHE_SIZE, 0, MAX_KILOBYTES, PGC_USERSET, GUC_UNIT_KB, NULL, NULL,
		NULL);
}

static void
leave_pool(Entry *entry, Pool *pool)
{
	dlist_delete(&entry->link);
	pool->bytes -= entry->bytes;
	entry->pool = NULL;
}

static void
join_pool(Entry *entry, Pool *pool)
{
	dlist_push_head(&pool->entries, &entry->link);
	pool->bytes += entry->bytes;
	entry->pool = pool;
}

static void
drop(Entry *entry, Pool *pool)
{
	leave_pool(entry, pool);
	pfree(entry->copy);
	last = NULL;
}

static void
shrink(Pool *pool, size_t limit)
{
	while (pool->bytes > limit)
		drop(dlist_tail_element(Entry, link, &pool->entries), pool);
}

static void
end_transaction(XactEvent event, void *unused)
{
	const size_t limit = (size_t) cache_size * 1024;

	if (event == XACT_EVENT_PRE_COMMIT || event == XACT_EVENT_PARALLEL_PRE_COMMIT ||
		event == XACT_EVENT_PRE_PREPARE)
		return;
	transaction++;
	last = NULL;
	shrink(&again, limit);
	shrink(&once, limit - again.bytes);
}

static void
start_afresh(void)
{
	if (context == NULL)
	{
		RegisterXactCallback(end_transaction, NULL);
		context = AllocSetContextCreate(TopMemoryContext, "kphf values", ALLOCSET_DEFAULT_SIZES);
	}
	shrink(&once, 0);
	shrink(&again, 0);
	entries = NULL;
	MemoryContextReset(context);
	entries = hash_create(
		"kphf values", 16,
		&(HASHCTL){.keysize = sizeof(ToastId), .entrysize = sizeof(Entry), .hcxt = context},
		HASH_ELEM | HASH_BLOBS | HASH_CONTEXT);
}

/* Of the bytes as they are stored; a slice of a compressed value would take all of it */
static Ending
read_ending(const struct varatt_external *external)
{
	const int32 size = (int32) VARATT_EXTERNAL_GET_EXTSIZE(*external);
	const int32 length = Min(size, COMPARED_BYTES);
	Ending ending = {external->va_rawsize, size};
	Relation toast = table_open(external->va_toastrelid, AccessShareLock);
	union
	{
		struct varlena header;
		int32 aligned;
		char bytes[VARHDRSZ + COMPARED_BYTES];
	} slice;

	table_relation_fetch_toast_slice(toast, external->va_valueid, size, size - length, length,
									 &slice.header);
	table_close(toast, AccessShareLock);
	memcpy(ending.bytes, slice.bytes + VARHDRSZ, length);
	return ending;
}

/* In this order, an error leaves nothing half made */
static void
fetch(Entry *entry, Pool *pool, const bytea *pointer)
{
	shrink(pool, pool == &once ? get_hash_memory_limit()
							   : Max(TRANSACTION_BYTES, (size_t) cache_size * 1024));

	bytea *const fetched = detoast_attr(unconstify(bytea *, pointer));
	KphfFunction unused;

	kphf_open_value(fetched, &unused);
	entry->bytes = offsetof(Copy, value) + VARSIZE(fetched);

	/* Lookups go all over a value, so it is moved to memory that can have huge pages */
	entry->copy = MemoryContextAllocHuge(context, entry->bytes);
	kphf_prefer_huge_pages(entry->copy, entry->bytes);
	kphf_open_value(memcpy(entry->copy->value, fetched, VARSIZE(fetched)), &entry->copy->function);
	pfree(fetched);
	join_pool(entry, pool);
}

static Entry *
find_entry(ToastId id, const struct varatt_external *external, const bytea *pointer)
{
	bool known;

	if (entries == NULL || hash_get_num_entries(entries) >= MAX_ENTRIES)
		start_afresh();

	Entry *const entry = hash_search(entries, &id, HASH_ENTER, &known);

	if (!known)
		entry->pool = NULL;
	if (entry->pool == NULL || entry->trusted_in != transaction)
	{
		const Ending ending = read_ending(external);

		if (entry->pool != NULL && memcmp(&ending, &entry->ending, sizeof(ending)) != 0)
			drop(entry, entry->pool);
		entry->ending = ending;
		entry->trusted_in = transaction;
	}
	if (entry->pool == NULL)
		fetch(entry, known ? &again : &once, pointer);
	else
	{
		leave_pool(entry, entry->pool);
		join_pool(entry, &again);
	}
	return entry;
}

const KphfFunction *
kphf_toasted_function(const bytea *pointer)
{
	struct varatt_external external;

	VARATT_EXTERNAL_GET_POINTER(external, pointer);

	const ToastId id = {external.va_toastrelid, external.va_valueid};

	if (last == NULL || memcmp(&last->id, &id, sizeof(id)) != 0)
	{
		last = NULL;
		last = find_entry(id, &external, pointer);
	}
	return &last->copy->function;
}
