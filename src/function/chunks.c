/*
 * Reads single chunks of a TOAST table, to identify a value or to test that it exists; see
 * chunks.h.
 *
 * A KphfChunkReader runs inside transactions that may never have used its table.  So it must not
 * affect them: it waits for no lock, keeps none, and takes no predicate lock.
 */
#include "postgres.h"

#include "access/genam.h"
#include "access/heaptoast.h"
#include "access/htup_details.h"
#include "access/relation.h"
#include "access/table.h"
#include "access/tableam.h"
#include "access/toast_internals.h"
#include "access/xact.h"
#include "miscadmin.h"
#include "storage/lmgr.h"
#include "storage/lock.h"
#include "utils/fmgroids.h"
#include "utils/lsyscache.h"
#include "utils/rel.h"
#include "utils/snapmgr.h"
#include "utils/syscache.h"

#include "function/chunks.h"

/* The columns of a TOAST table, as create_toast_table makes them */
#define CHUNK_ID_COLUMN 1
#define CHUNK_SEQ_COLUMN 2
#define CHUNK_DATA_COLUMN 3

StaticAssertDecl(sizeof(KphfValueStamp) == 3 * 4 + KPHF_ENDING_BYTES + 4 + 6 + 2,
				 "stamps are compared as bytes");

/* Shifts bytes into the ending from the right */
static void
extend_ending(KphfValueStamp *stamp, const bytea *bytes)
{
	const size_t size = VARSIZE_ANY_EXHDR(bytes);
	const size_t taken = Min(size, KPHF_ENDING_BYTES);
	const size_t kept = KPHF_ENDING_BYTES - taken;

	memmove(stamp->ending, stamp->ending + taken, kept);
	memcpy(stamp->ending + kept, VARDATA_ANY(bytes) + size - taken, taken);
}

/* For a table access method other than heap, which gives the bytes but no xmin or TID */
static void
stamp_from_slice(KphfValueStamp *stamp, Relation table, Oid value)
{
	const int32 size = stamp->stored_size;
	const int32 length = Min(size, KPHF_ENDING_BYTES);
	union
	{
		struct varlena header;
		int32 aligned;
		char bytes[VARHDRSZ + KPHF_ENDING_BYTES];
	} slice;

	table_relation_fetch_toast_slice(table, value, size, size - length, length, &slice.header);
	memcpy(stamp->ending, slice.bytes + VARHDRSZ, length);
}

/*
 * Scans as heap_fetch_toast_slice does, which would not return the last chunk's xmin and TID.  The
 * raw xmin is used because freezing does not change it.  If chunks are missing, the stamp matches
 * no cached copy, so the caller detoasts the value, and that reports them.
 */
static void
stamp_from_heap(KphfValueStamp *stamp, Relation table, Oid value)
{
	const int32 first = Max(0, stamp->stored_size - KPHF_ENDING_BYTES) / TOAST_MAX_CHUNK_SIZE;
	const int32 last = Max(0, stamp->stored_size - 1) / TOAST_MAX_CHUNK_SIZE;
	Relation *indexes;
	int index_count;
	const int valid = toast_open_indexes(table, AccessShareLock, &indexes, &index_count);
	ScanKeyData keys[2];
	HeapTuple chunk;

#if PG_VERSION_NUM >= 180000
	Snapshot snapshot = get_toast_snapshot();
#else
	SnapshotData snapshot[1];

	init_toast_snapshot(snapshot);
#endif

	ScanKeyInit(&keys[0], CHUNK_ID_COLUMN, BTEqualStrategyNumber, F_OIDEQ, ObjectIdGetDatum(value));
	ScanKeyInit(&keys[1], CHUNK_SEQ_COLUMN,
				first == last ? BTEqualStrategyNumber : BTGreaterEqualStrategyNumber,
				first == last ? F_INT4EQ : F_INT4GE, Int32GetDatum(first));

	SysScanDesc scan =
		systable_beginscan_ordered(table, indexes[valid], snapshot, lengthof(keys), keys);

	while ((chunk = systable_getnext_ordered(scan, ForwardScanDirection)) != NULL)
	{
		bool is_null;
		const bytea *const data = (const bytea *) DatumGetPointer(
			heap_getattr(chunk, CHUNK_DATA_COLUMN, RelationGetDescr(table), &is_null));

		if (is_null || data == NULL || VARATT_IS_EXTERNAL(data))
			break;
		extend_ending(stamp, data);
		stamp->xmin = HeapTupleHeaderGetRawXmin(chunk->t_data);
		stamp->tid = chunk->t_self;
		stamp->shareable = !RelationUsesLocalBuffers(table);
	}
	systable_endscan_ordered(scan);
	toast_close_indexes(indexes, index_count, AccessShareLock);
}

/* The ending is of the bytes as they are stored: detoast_attr_slice would decompress them all. */
KphfValueStamp
kphf_read_stamp(const struct varatt_external *pointer)
{
	Relation table = table_open(pointer->va_toastrelid, AccessShareLock);
	KphfValueStamp stamp = {table->rd_rel->relfilenode, pointer->va_rawsize,
							(int32) VARATT_EXTERNAL_GET_EXTSIZE(*pointer)};

	if (table->rd_tableam == GetHeapamTableAmRoutine())
		stamp_from_heap(&stamp, table, pointer->va_valueid);
	else
		stamp_from_slice(&stamp, table, pointer->va_valueid);
	table_close(table, AccessShareLock);
	return stamp;
}

/*
 * Locks the table's valid index, or returns InvalidOid if that would mean waiting, as
 * toast_open_indexes does.  During REINDEX CONCURRENTLY there is also an invalid one.
 */
static Oid
lock_index(Relation table)
{
	List *const indexes = RelationGetIndexList(table);
	Oid locked = InvalidOid;

	for (int i = 0; i < list_length(indexes) && !OidIsValid(locked); i++)
	{
		const Oid index = list_nth_oid(indexes, i);

		if (!ConditionalLockRelationOid(index, AccessShareLock))
			continue;
		if (SearchSysCacheExists1(INDEXRELID, ObjectIdGetDatum(index)) && get_index_isvalid(index))
			locked = index;
		else
			UnlockRelationOid(index, AccessShareLock);
	}
	list_free(indexes);
	return locked;
}

bool
kphf_begin_chunk_reader(KphfChunkReader *reader, Oid relation)
{
	if (!ConditionalLockRelationOid(relation, AccessShareLock))
		return false;

	*reader = (KphfChunkReader){.relation = relation, .xact_flags = MyXactFlags};

	/*
	 * A transaction that is committing may have no snapshot left.  This one gives it an xmin,
	 * which TransactionIdIsInProgress needs in order to read pg_subtrans.
	 */
	reader->horizon = RegisterSnapshot(GetCatalogSnapshot(RelationRelationId));
	reader->table = try_relation_open(relation, NoLock);
	if (reader->table == NULL)
		return true;

	/* The OID of a dropped table may have gone to any other relation. */
	if (reader->table->rd_rel->relkind != RELKIND_TOASTVALUE ||
		RELATION_IS_OTHER_TEMP(reader->table))
	{
		relation_close(reader->table, NoLock);
		reader->table = NULL;
		return true;
	}
	reader->index = lock_index(reader->table);
	if (!OidIsValid(reader->index))
		kphf_end_chunk_reader(reader);
	return OidIsValid(reader->index);
}

/*
 * Detoasting sees a deleted value until VACUUM removes it (HeapTupleSatisfiesToast).  But
 * toast_delete_datum deletes the chunks as ordinary rows, so SnapshotSelf sees the deletion at
 * once.  It is not an MVCC snapshot, so it takes no predicate locks (SerializationNeededForRead).
 */
bool
kphf_value_is_live(const KphfChunkReader *reader, Oid value, const KphfValueStamp *stamp)
{
	ScanKeyData keys[2];

	/* A rewrite may copy the chunks of a deleted row as if they were new (raw_heap_insert). */
	if (reader->table == NULL || reader->table->rd_rel->relfilenode != stamp->file)
		return false;

	ScanKeyInit(&keys[0], CHUNK_ID_COLUMN, BTEqualStrategyNumber, F_OIDEQ, ObjectIdGetDatum(value));
	ScanKeyInit(&keys[1], CHUNK_SEQ_COLUMN, BTEqualStrategyNumber, F_INT4EQ, Int32GetDatum(0));

	SysScanDesc scan =
		systable_beginscan(reader->table, reader->index, true, SnapshotSelf, lengthof(keys), keys);
	const bool found = systable_getnext(scan) != NULL;

	systable_endscan(scan);
	return found;
}

void
kphf_end_chunk_reader(const KphfChunkReader *reader)
{
	if (OidIsValid(reader->index))
		UnlockRelationOid(reader->index, AccessShareLock);
	if (reader->table != NULL)
		relation_close(reader->table, NoLock);
	UnlockRelationOid(reader->relation, AccessShareLock);
	UnregisterSnapshot(reader->horizon);

	/* try_relation_open flags the use of a temporary table, which PrepareTransaction refuses. */
	if ((reader->xact_flags & XACT_FLAGS_ACCESSEDTEMPNAMESPACE) == 0)
		MyXactFlags &= ~XACT_FLAGS_ACCESSEDTEMPNAMESPACE;
}

/* toast_save_datum and toast_delete_datum keep their lock until the transaction ends. */
bool
kphf_has_written_chunks(Oid relation)
{
#if PG_VERSION_NUM >= 170000
	return CheckRelationOidLockedByMe(relation, RowExclusiveLock, false);
#else
	LOCKTAG tag;

	SET_LOCKTAG_RELATION(tag, MyDatabaseId, relation);
	return LockHeldByMe(&tag, RowExclusiveLock);
#endif
}
