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

typedef struct KphfDescription
{
	const char *layout;
	uint32 keys_per_page;
	uint64 function_bits; /* that find a key's place: no fingerprints and no rows */
} KphfDescription;

/* The batch lives in the current memory context */
extern void kphf_reader_begin(KphfRowReader *reader, Relation index, Snapshot snapshot,
							  BufferAccessStrategy strategy);
extern void kphf_reader_unpin(KphfRowReader *reader);
extern void kphf_reader_end(KphfRowReader *reader);

/* Reads about a page, and checks that the pages agree.  Returns false after the last. */
extern bool kphf_sweep(KphfRowReader *reader, KphfSweep *sweep);

extern KphfDescription kphf_describe(const KphfLayout *layout);

/* Whether a search would look for the pair in the overflow tree */
extern bool kphf_leads_to_overflow(KphfRowReader *reader, KphfPair pair);

/*
 * The share of the lookups that a full filter sends to the overflow tree in vain, from a sample of
 * pages.  0 for a layout without filters.
 */
extern double kphf_vain_share(Relation index);

/* Takes entries that a reader gave; those of one page should be neighbours */
extern void kphf_mark_dead(Relation index, const KphfEntry *entries, uint32 count,
						   BufferAccessStrategy strategy);

#endif
