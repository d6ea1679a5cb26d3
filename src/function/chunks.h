/*
 * Identifies a value in a TOAST table, and tests whether it is still there, without reading all its
 * chunks.  The connection's cache of values (toasted.c) uses this to check its copies.
 */
#ifndef KPHF_FUNCTION_CHUNKS_H
#define KPHF_FUNCTION_CHUNKS_H

#include "access/detoast.h"
#include "storage/itemptr.h"
#include "utils/relcache.h"
#include "utils/snapshot.h"
#if PG_VERSION_NUM >= 160000
#include "varatt.h"
#endif

/* A kphf value ends with its checksum.  This many stored bytes cover it even after compression. */
#define KPHF_ENDING_BYTES 16

/*
 * A stamp tells a stored value from a later one that reuses its TOAST pointer.  Stamps are compared
 * and printed as bytes, so the struct must have no padding.
 */
typedef struct KphfValueStamp
{
	Oid file; /* the TOAST table's relfilenode */
	int32 raw_size;
	int32 stored_size;
	char ending[KPHF_ENDING_BYTES]; /* the last stored bytes */

	/* Of the last chunk, if the table is a heap.  A user can forge the ending, but not these. */
	TransactionId xmin;
	ItemPointerData tid;

	uint16 shareable; /* a boolean: xmin is known, and other connections can read the table */
} KphfValueStamp;

/* A TOAST table that is open for kphf_value_is_live */
typedef struct KphfChunkReader
{
	Oid relation;
	Relation table; /* NULL if it has been dropped */
	Oid index;
	Snapshot horizon;
	int xact_flags; /* MyXactFlags before the table was opened */
} KphfChunkReader;

/* The pointer must come from a row that the current transaction has read. */
extern KphfValueStamp kphf_read_stamp(const struct varatt_external *pointer);

/* Returns false instead of waiting for a lock.  The table may have been dropped. */
extern bool kphf_begin_chunk_reader(KphfChunkReader *reader, Oid relation);

/* Whether the value is still stored, counting what has committed and our own changes */
extern bool kphf_value_is_live(const KphfChunkReader *reader, Oid value,
							   const KphfValueStamp *stamp);

extern void kphf_end_chunk_reader(const KphfChunkReader *reader);

/* Whether the current transaction has stored or deleted values in the TOAST table */
extern bool kphf_has_written_chunks(Oid relation);

#endif
