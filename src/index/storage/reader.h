/*
 * The rows of the build, whatever their layout: probe, sweep, mark dead, describe.
 *
 * A probe reads one hash's rows, and a sweep reads all.  Each row comes with its mark,
 * the bits that are zeroed when it dies.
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

/* How sure it is that the rows of a probe have the hash */
typedef enum KphfCertainty
{
	KPHF_CHECK_EACH_ROW,
	KPHF_CHECK_ONE_ROW,
	KPHF_HASH_MATCHED
} KphfCertainty;

/* What a bin page says about a hash, besides its rows */
typedef struct KphfProbe
{
	uint64 list;	  /* or KPHF_NO_LIST */
	bool in_overflow; /* perhaps */
	KphfCertainty certainty;
} KphfProbe;

/* The place of a walk over all rows of all pages; zeros are the start */
typedef struct KphfSweep
{
	BlockNumber bin;
	uint64 position; /* in the posting pages */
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

/* Hashes with the same number share a page */
extern uint64 kphf_bin_of(const KphfDirectory *directory, uint64 hash);

/* Reads one page, or none if the index was built empty.  The rows come in table order. */
extern KphfProbe kphf_probe(KphfRowReader *reader, uint64 hash);

/* Reads the next rows of a list, and returns where it goes on, or KPHF_NO_LIST */
extern uint64 kphf_read_list(KphfRowReader *reader, uint64 position);

/* Reads about a page, and checks that the pages agree.  Returns false after the last. */
extern bool kphf_sweep(KphfRowReader *reader, KphfSweep *sweep);

extern KphfDescription kphf_describe(const KphfLayout *layout);

/* Takes entries that a reader gave; those of one page should be neighbours */
extern void kphf_mark_dead(Relation index, const KphfEntry *entries, uint32 count,
						   BufferAccessStrategy strategy);

/* Makes lookups of the hash visit overflow from now on */
extern void kphf_add_to_filter(Relation index, uint64 hash);

#endif
