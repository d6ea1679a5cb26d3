/*
 * From the digests of the keys, repeats and all, to distinct 64-bit hashes.
 */
#ifndef KPHF_CORE_KEYSET_H
#define KPHF_CORE_KEYSET_H

#include "core/hash.h"

/*
 * Stored.  The 64 bits that a method sees.  Two digests that meet under one salt part
 * under another.
 */
KPHF_INLINE uint64_t
kphf_narrow(KphfPair digest, uint64_t salt)
{
	const uint64_t salted = digest.second ^ salt;

	return digest.first + (kphf_scale(salted, KPHF_GOLDEN) ^ (salted * KPHF_GOLDEN));
}

/* Fills hashes with the narrowed digests, in their order */
extern void kphf_narrow_all(const KphfEnv *env, const KphfPair *digests, uint64_t count,
							uint64_t salt, uint64_t *hashes);

/* Fills hashes with the distinct narrowed digests, sorted, and returns their number */
extern uint64_t kphf_distinct_hashes(const KphfEnv *env, const KphfPair *digests, uint64_t count,
									 uint64_t salt, uint64_t *hashes);

typedef struct KphfEntries
{
	uint64_t hashes; /* that are distinct */
	bool has_two_values;
	uint64_t twice; /* a hash that was given two values */
} KphfEntries;

/* The same with each hash's value, less a base; values may be NULL */
extern KphfEntries kphf_distinct_entries(const KphfEnv *env, const KphfPair *digests,
										 const int64_t *values, uint64_t count, uint64_t salt,
										 uint64_t base, KphfPair *entries);

/* Drops the keys that repeat an earlier one with its value, and returns how many are left */
extern uint64_t kphf_drop_repeats(const KphfEnv *env, KphfPair *digests, int64_t *values,
								  uint64_t count);

/* If there are repeats, also finds the first two positions of one of them */
extern uint64_t kphf_count_distinct(const KphfEnv *env, const KphfPair *digests, uint64_t count,
									uint64_t repeated_at[2]);

#endif
