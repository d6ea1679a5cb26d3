/*
 * Finds a duplicate key among sorted (hash, row) pairs, for a unique index.
 *
 * Only rows that share a hash are fetched, and only those that are live count.
 * Memory stays bounded however many share one.
 */
#ifndef KPHF_INDEX_BUILD_DUPLICATES_H
#define KPHF_INDEX_BUILD_DUPLICATES_H

#include "utils/rel.h"

#include "core/hash.h"

/* The share of a process's memory, as a divisor, that a finder should get */
#define KPHF_DUPLICATES_SHARE 8

typedef struct KphfDuplicateFinder KphfDuplicateFinder;

/* Must raise an error.  The key is as kphf_describe_key gives it. */
typedef void (*KphfDuplicateReport)(Relation heap, Relation index, const char *key);

extern KphfDuplicateFinder *kphf_duplicates_begin(Relation heap, Relation index, size_t memory,
												  KphfDuplicateReport report);
extern void kphf_duplicates_add(KphfDuplicateFinder *finder, const KphfPair *pairs, size_t count);
extern void kphf_duplicates_end(KphfDuplicateFinder *finder);

#endif
