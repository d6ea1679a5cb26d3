/*
 * Finds a repeated key among sorted (hash, row) pairs, for a unique index.
 *
 * Only rows that share a hash are fetched, and only those that are live count.
 * Memory stays bounded however many share one.
 */
#ifndef KPHF_INDEX_BUILD_DUPLICATES_H
#define KPHF_INDEX_BUILD_DUPLICATES_H

#include "utils/rel.h"

#include "core/hash.h"

/* The share of a process's memory, as a divisor, that a finder should get */
#define KPHF_REPEATS_SHARE 8

typedef struct KphfRepeatFinder KphfRepeatFinder;

/* Must raise an error.  The key is as kphf_describe_key gives it. */
typedef void (*KphfRepeatReport)(Relation heap, Relation index, const char *key);

extern KphfRepeatFinder *kphf_repeats_begin(Relation heap, Relation index, size_t memory,
											KphfRepeatReport report);
extern void kphf_repeats_add(KphfRepeatFinder *finder, const KphfPair *pairs, size_t count);
extern void kphf_repeats_end(KphfRepeatFinder *finder);

#endif
