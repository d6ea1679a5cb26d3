/*
 * A row reader: copies rows out of index pages into a batch, so that its user holds no lock between
 * calls.
 *
 * A batch (core/rows/batch.h) is an array of entries.  An entry is a row's TID and its mark: the
 * place of the bits in the index that are zeroed when the row dies.  The functions that fill the
 * batch are in built_rows.h, hash/probe.h and overflow/overflow.h.
 */
#ifndef KPHF_INDEX_STORAGE_READER_H
#define KPHF_INDEX_STORAGE_READER_H

#include "index/storage/directory.h"

typedef struct KphfRowReader
{
	Relation index;
	Snapshot snapshot;			   /* for kphf_check_snapshot; may be NULL */
	BufferAccessStrategy strategy; /* may be NULL */
	Buffer buffer;				   /* the last page stays pinned, if this is valid */
	BlockNumber block;
	KphfBatch batch; /* reads append to it, and the user empties it */
} KphfRowReader;

/*
 * The position of a sweep, which reads all bin pages and then all posting pages.  All zeros is the
 * start.
 */
typedef struct KphfSweep
{
	BlockNumber bin;  /* the next, counted from the first bin page */
	uint64 position;  /* in the posting pages; for kphf_monotone, the bin's next segment */
	bool in_list;	  /* the position is in the middle of a posting list */
	KphfRow last_row; /* of that list, to check its order */

	/* The sum of kphf_list_digest over the lists that bins point to, less those read; ends at 0 */
	uint64 unmatched;
} KphfSweep;

/* The batch lives in the current memory context */
extern void kphf_reader_begin(KphfRowReader *reader, Relation index, Snapshot snapshot,
							  BufferAccessStrategy strategy);
extern void kphf_reader_unpin(KphfRowReader *reader);
extern void kphf_reader_end(KphfRowReader *reader);

#endif
