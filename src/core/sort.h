/*
 * Sorts hashes in memory, in linear time when they are evenly spread.
 */
#ifndef KPHF_CORE_SORT_H
#define KPHF_CORE_SORT_H

#include "core/hash.h"

/* scratch has room for count items; count is below 2^32 */
extern void kphf_sort_words(const KphfEnv *env, uint64_t *items, uint64_t *scratch, size_t count);
extern void kphf_sort_pairs(const KphfEnv *env, KphfPair *items, KphfPair *scratch, size_t count);

/* Sorts, drops duplicates and returns how many pairs are left */
extern size_t kphf_distinct_pairs(const KphfEnv *env, KphfPair *items, size_t count);

/* Replaces each count by the sum of those before it, and returns the largest */
extern uint32_t kphf_counts_to_starts(uint32_t *counts, size_t length);

#endif
