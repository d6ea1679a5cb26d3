/*
 * Turns the 128-bit digests of the keys, which may have duplicates, into the distinct 64-bit hashes
 * that a method takes.  That step is called narrowing.
 */
#ifndef KPHF_CORE_KEYSET_H
#define KPHF_CORE_KEYSET_H

#include "core/hash.h"

/*
 * Narrows a digest to a hash.  If two digests get the same hash under one salt, another salt almost
 * surely tells them apart.  Part of the stored format.
 */
KPHF_INLINE uint64_t
kphf_narrow(KphfPair digest, uint64_t salt)
{
	const uint64_t salted = digest.second ^ salt;

#ifdef __SIZEOF_INT128__
	/* The same as below, for which gcc would multiply twice. */
	const unsigned __int128 product = (unsigned __int128) salted * KPHF_GOLDEN;

	return digest.first + ((uint64_t) (product >> 64) ^ (uint64_t) product);
#else
	return digest.first + (kphf_scale(salted, KPHF_GOLDEN) ^ (salted * KPHF_GOLDEN));
#endif
}

/* Fills hashes with the narrowed digests, in their order */
extern void kphf_narrow_all(const KphfEnv *env, const KphfPair *digests, uint64_t count,
							uint64_t salt, uint64_t *hashes);

/* Fills hashes with the distinct narrowed digests, sorted, and returns their number */
extern uint64_t kphf_distinct_hashes(const KphfEnv *env, const KphfPair *digests, uint64_t count,
									 uint64_t salt, uint64_t *hashes);

/*
 * Returns the number of distinct digests, which tells duplicate keys from mere collisions of their
 * hashes.  If a digest occurs twice, repeated_at gets the first two positions of one such.
 */
extern uint64_t kphf_count_distinct(const KphfEnv *env, const KphfPair *digests, uint64_t count,
									uint64_t repeated_at[2]);

#endif
