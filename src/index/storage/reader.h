/*
 * The rows of the build, whatever their layout: sweep, mark dead, describe.
 *
 * A sweep reads all rows.  Each comes with its mark, the bits that are zeroed when it dies.
 */
#ifndef KPHF_INDEX_STORAGE_READER_H
#define KPHF_INDEX_STORAGE_READER_H

#include "index/storage/directory.h"

/* Copies rows out of pages, so that its user holds no lock between calls */
typedef struct KphfRowReader
{
	Relation index;
	Snapshot snapshot;			   /* may be NULL */
	BufferAccessStrategy strategy; /* may be NULL */
	Buffer buffer;				   /* the last page stays pinned, if this is valid */
	BlockNumber block;
	KphfBatch batch; /* every read adds to it */
} KphfRowReader;

/* The place of a walk over all rows of all pages; zeros are the start */
typedef struct KphfSweep
{
	BlockNumber bin;
	uint64 position; /* in the posting pages, or in the bin */
	bool in_list;
	KphfRow last_row; /* of that list */
	uint64 unmatched; /* the digest of the lists pointed to, less that of those found */
} KphfSweep;

/* The batch lives in the current memory context */
extern void kphf_reader_begin(KphfRowReader *reader, Relation index, Snapshot snapshot,
							  BufferAccessStrategy strategy);
extern void kphf_reader_unpin(KphfRowReader *reader);
extern void kphf_reader_end(KphfRowReader *reader);

#endif
