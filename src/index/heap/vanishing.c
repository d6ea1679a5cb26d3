/*
 * Fetches a toasted value as toast_fetch_datum does, but returns false for missing chunks instead
 * of raising an error; see vanishing.h.
 */
#include "postgres.h"

#include "access/detoast.h"
#include "access/genam.h"
#include "access/htup_details.h"
#include "access/table.h"
#include "access/toast_internals.h"
#include "utils/fmgroids.h"
#include "utils/rel.h"
#include "utils/snapmgr.h"

#include "index/heap/vanishing.h"

/* Attribute numbers in every TOAST table */
#define CHUNK_ID_COLUMN 1
#define CHUNK_DATA_COLUMN 3

/* Returns whether the chunks add up to exactly the size */
static bool
read_chunks(Oid table, Oid value, char *bytes, size_t size)
{
	Relation toast = table_open(table, AccessShareLock);
	Relation *indexes;
	int index_count;
	const int valid = toast_open_indexes(toast, AccessShareLock, &indexes, &index_count);
	ScanKeyData key;
	size_t done = 0;

	ScanKeyInit(&key, CHUNK_ID_COLUMN, BTEqualStrategyNumber, F_OIDEQ, ObjectIdGetDatum(value));

	/* SnapshotAny finds only this value's chunks: GetNewOidWithIndex avoids even dead OIDs */
	SysScanDesc scan = systable_beginscan_ordered(toast, indexes[valid], SnapshotAny, 1, &key);

	for (HeapTuple tuple;
		 done <= size && (tuple = systable_getnext_ordered(scan, ForwardScanDirection)) != NULL;)
	{
		bool is_null;
		const bytea *const chunk = DatumGetByteaPP(
			heap_getattr(tuple, CHUNK_DATA_COLUMN, RelationGetDescr(toast), &is_null));

		memcpy(bytes + done, VARDATA_ANY(chunk), Min(VARSIZE_ANY_EXHDR(chunk), size - done));
		done += VARSIZE_ANY_EXHDR(chunk);
	}
	systable_endscan_ordered(scan);
	toast_close_indexes(indexes, index_count, AccessShareLock);
	table_close(toast, AccessShareLock);
	return done == size;
}

bool
kphf_secure_attribute(TupleTableSlot *slot, AttrNumber attribute)
{
	bool is_null;
	const Datum value = slot_getattr(slot, attribute, &is_null);
	struct varatt_external pointer;

	if (is_null || TupleDescAttr(slot->tts_tupleDescriptor, attribute - 1)->attlen != -1 ||
		!VARATT_IS_EXTERNAL_ONDISK(DatumGetPointer(value)))
		return true;
	VARATT_EXTERNAL_GET_POINTER(pointer, DatumGetPointer(value));

	const size_t size = VARATT_EXTERNAL_GET_EXTSIZE(pointer);
	struct varlena *const copy = palloc(VARHDRSZ + size);

	if (VARATT_EXTERNAL_IS_COMPRESSED(pointer))
		SET_VARSIZE_COMPRESSED(copy, VARHDRSZ + size);
	else
		SET_VARSIZE(copy, VARHDRSZ + size);
	if (!read_chunks(pointer.va_toastrelid, pointer.va_valueid, VARDATA(copy), size))
		return false;
	slot->tts_values[attribute - 1] = PointerGetDatum(copy);
	return true;
}
