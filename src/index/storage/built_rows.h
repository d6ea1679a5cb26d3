/*
 * What scans, VACUUM and the checks can do with the rows that an index was built with, whatever its
 * layout.
 *
 * Rows inserted since the build are in the overflow tree instead; see overflow/overflow.h.
 * Readers, entries and marks are explained in reader.h.
 */
#ifndef KPHF_INDEX_STORAGE_BUILT_ROWS_H
#define KPHF_INDEX_STORAGE_BUILT_ROWS_H

#include "index/storage/reader.h"

/*
 * Adds the next live rows, about a page of them, to the reader's batch.  Returns false once all are
 * read, after checking that the bin pages and the posting lists match.
 */
extern bool kphf_sweep(KphfRowReader *reader, KphfSweep *sweep);

extern KphfDescription kphf_describe(const KphfLayout *layout);

/* Whether a search for the pair's key would visit the overflow tree */
extern bool kphf_leads_to_overflow(KphfRowReader *reader, KphfPair pair);

/*
 * The share of lookups that visit the overflow tree although it does not have their key: the false
 * positive rate of the Bloom filters (hash/filter.h), from a sample of bin pages.  0 for a layout
 * without filters.
 */
extern double kphf_false_positive_share(Relation index);

/*
 * Zeroes the marks of entries that a reader gave.  Each run of entries in one page takes one WAL
 * record.
 */
extern void kphf_mark_dead(Relation index, const KphfEntry *entries, uint32 count,
						   BufferAccessStrategy strategy);

#endif
