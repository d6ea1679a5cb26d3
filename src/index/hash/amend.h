/*
 * The two changes that a built page takes.
 */
#ifndef KPHF_INDEX_HASH_AMEND_H
#define KPHF_INDEX_HASH_AMEND_H

#include "index/storage/layout.h"

/* The mark_dead of KphfLayoutMethods, for all layouts of the access method kphf */
extern void kphf_mark_hashed_dead(Relation index, const KphfEntry *entries, uint32 count,
								  BufferAccessStrategy strategy);

/* Makes lookups of the hash visit overflow from now on */
extern void kphf_add_to_filter(Relation index, uint64 hash);

#endif
