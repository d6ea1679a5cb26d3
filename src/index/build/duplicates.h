/*
 * Finds a duplicate key among sorted (hash, row) pairs, for a unique index.
 *
 * The pairs hold no keys, so rows that share a hash are fetched from the table and compared.  Only
 * rows that SnapshotSelf sees count.  Memory stays bounded however many rows share a hash.
 */
#ifndef KPHF_INDEX_BUILD_DUPLICATES_H
#define KPHF_INDEX_BUILD_DUPLICATES_H

#include "utils/rel.h"

#include "core/hash.h"

/* A finder should get a process's memory divided by this; the sort gets the rest */
#define KPHF_DUPLICATES_SHARE 8

typedef struct KphfDuplicateFinder KphfDuplicateFinder;

/* Must raise an error.  The key is as kphf_describe_key gives it. */
typedef void (*KphfDuplicateReport)(Relation heap, Relation index, const char *key);

extern KphfDuplicateFinder *kphf_duplicates_begin(Relation heap, Relation index, size_t memory,
												  KphfDuplicateReport report);

/* The pairs must ascend, also from one call to the next */
extern void kphf_duplicates_add(KphfDuplicateFinder *finder, const KphfPair *pairs, size_t count);

/* Checks the rows of the last hash, and frees the finder */
extern void kphf_duplicates_end(KphfDuplicateFinder *finder);

#endif
