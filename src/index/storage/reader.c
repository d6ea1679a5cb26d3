/*
 * Starts and ends a row reader; see reader.h.
 */
#include "postgres.h"

#include "index/storage/reader.h"

/* Enough for a key with a few rows */
#define INITIAL_ENTRIES 16

static void *
resize(void *entries, size_t size)
{
	return repalloc_huge(entries, size);
}

void
kphf_reader_begin(KphfRowReader *reader, Relation index, Snapshot snapshot,
				  BufferAccessStrategy strategy)
{
	*reader = (KphfRowReader){
		.index = index,
		.snapshot = snapshot,
		.strategy = strategy,
		.buffer = InvalidBuffer,
		.batch = {.entries = palloc(INITIAL_ENTRIES * sizeof(KphfEntry)),
				  .capacity = INITIAL_ENTRIES,
				  .resize = resize},
	};
}

void
kphf_reader_unpin(KphfRowReader *reader)
{
	if (reader->buffer != InvalidBuffer)
		ReleaseBuffer(reader->buffer);
	reader->buffer = InvalidBuffer;
}

void
kphf_reader_end(KphfRowReader *reader)
{
	kphf_reader_unpin(reader);
	pfree(reader->batch.entries);
}
