/*
 * Questions to a TOAST table that need no more than a chunk of a value.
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

/* Enough to take in the checksum even where the value is compressed */
#define KPHF_ENDING_BYTES 16

/* Tells a stored value from another that has the same pointer.  It has no padding. */
typedef struct KphfValueStamp
{
	Oid file; /* the TOAST table's relfilenode */
	int32 raw_size;
	int32 stored_size;
	char ending[KPHF_ENDING_BYTES];

	/* Of the last chunk, in a heap.  Unlike the ending, they are not the user's to choose. */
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

/* Never waits for a lock, but returns false.  The table need not exist any more. */
extern bool kphf_begin_chunk_reader(KphfChunkReader *reader, Oid relation);

/* Whether the value is still stored, counting what has committed and our own changes */
extern bool kphf_value_is_live(const KphfChunkReader *reader, Oid value,
							   const KphfValueStamp *stamp);

extern void kphf_end_chunk_reader(const KphfChunkReader *reader);

/* Whether the current transaction has stored or deleted values in the TOAST table */
extern bool kphf_has_written_chunks(Oid relation);

#endif
