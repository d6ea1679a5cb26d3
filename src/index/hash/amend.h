/*
 * The two changes that the pages of a build ever take: the marks of dead rows turn to zeros (see
 * storage/reader.h), and a bin page's filter gains bits (see filter.h).  Nothing in such a page
 * moves.
 */
#ifndef KPHF_INDEX_HASH_AMEND_H
#define KPHF_INDEX_HASH_AMEND_H

#include "index/storage/layout.h"

/* The mark_dead of KphfLayoutMethods, for all layouts of the access method kphf */
extern void kphf_mark_hashed_dead(Relation index, const KphfEntry *entries, uint32 count,
								  BufferAccessStrategy strategy);

/* Adds the hash to its bin page's filter, so that lookups of it visit the overflow tree */
extern void kphf_add_to_filter(Relation index, uint64 hash);

#endif
