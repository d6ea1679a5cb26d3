/*
 * The rows of the build, whatever their layout: sweep, mark dead, describe.
 */
#ifndef KPHF_INDEX_STORAGE_BUILT_ROWS_H
#define KPHF_INDEX_STORAGE_BUILT_ROWS_H

#include "index/storage/reader.h"

/* Reads about a page, and checks that the pages agree.  Returns false after the last. */
extern bool kphf_sweep(KphfRowReader *reader, KphfSweep *sweep);

extern KphfDescription kphf_describe(const KphfLayout *layout);

/* Whether a search would look for the pair in the overflow tree */
extern bool kphf_leads_to_overflow(KphfRowReader *reader, KphfPair pair);

/*
 * The share of the lookups that a full filter sends to the overflow tree in vain, from a sample of
 * pages.  0 for a layout without filters.
 */
extern double kphf_false_positive_share(Relation index);

/* Takes entries that a reader gave; those of one page should be neighbours */
extern void kphf_mark_dead(Relation index, const KphfEntry *entries, uint32 count,
						   BufferAccessStrategy strategy);

#endif
