/*
 * Bumped ribbon retrieval: stores a value and a fingerprint for each of a set of hashes, in at most
 * 3% more than their bits, and without the hashes.  The fingerprint is a few bits derived from the
 * hash, by which a lookup rejects most hashes that are not in the set.
 *
 * A layer is an array of slots, each as wide as a value and a fingerprint together.  A hash picks a
 * start slot, and up to 64 coefficients that select among the slots from there on.  The builder
 * solves for slots whose xor is, for every hash, its value with its fingerprint above it.
 *
 * A layer is offered a few more hashes than it has slots, so that hardly any slot goes unused.
 * Neighbouring starts form a bucket.  Each bucket has a threshold, and the hashes that start below
 * it are bumped: they are rehashed and stored in the next layer.
 *
 *     for each layer: blocks | packed 2-bit thresholds | the slots, block by block
 *     then: 0 | padding
 *
 * band.h defines blocks, thresholds and padding.  For example, give the hashes 3, 5, 9 the 4-bit
 * values 5, 6, 1.  A block then has 32 slots, and one block is enough.  All three start at slot 0,
 * and their low bits are their coefficients:
 *
 *     slot 0 xor slot 1 = 5      slot 0 xor slot 2 = 6      slot 0 xor slot 3 = 1
 *
 * The solution is 1, 4, 7, 0.  That is stored as 1 block, the threshold 0, and a 32-bit word for
 * each bit of the slots.  Lowest bit first, the four words start with 1010, 0010, 0110 and 0000.
 */
#ifndef KPHF_CORE_BITS_RETRIEVAL_H
#define KPHF_CORE_BITS_RETRIEVAL_H

#include "core/bits/codec.h"
#include "core/entries.h"

/* A layer bumps at most about one hash in eight, so a billion hashes need ten layers. */
#define KPHF_MAX_RETRIEVAL_LAYERS 16

typedef struct KphfRetrievalLayer
{
	uint64_t blocks; /* see band.h */
	const uint8_t *thresholds;
	const uint8_t *words; /* for each block, one word for each bit of a slot */
} KphfRetrievalLayer;

typedef struct KphfRetrieval
{
	uint32_t value_bits;	   /* up to 64 */
	uint32_t fingerprint_bits; /* up to 32 */
	uint32_t layer_count;
	KphfRetrievalLayer layers[KPHF_MAX_RETRIEVAL_LAYERS];
} KphfRetrieval;

/*
 * Takes (hash, value) pairs that are sorted and have distinct hashes, and overwrites them.  Fails
 * if the layers run out, which is very rare.
 */
extern bool kphf_retrieval_write(KphfWriter *writer, KphfPair *entries, uint64_t count,
								 uint32_t value_bits, uint32_t fingerprint_bits);

/* The same, from narrowed entries (core/entries.h), which it leaves unchanged */
extern bool kphf_retrieval_write_entries(KphfWriter *writer, const KphfEntries *entries,
										 uint32_t fingerprint_bits);

extern void kphf_retrieval_read(KphfReader *reader, uint32_t value_bits, uint32_t fingerprint_bits,
								KphfRetrieval *retrieval);

/*
 * Looks a hash up from the given layer on; callers pass 0.  Returns whether the fingerprint
 * matches.  A hash that is not in the set gets an arbitrary value.
 */
extern bool kphf_retrieve_from(const KphfRetrieval *retrieval, uint32_t layer, uint64_t hash,
							   uint64_t *value);

/* The lookup for a retrieval without fingerprints */
KPHF_INLINE uint64_t
kphf_retrieve(const KphfRetrieval *retrieval, uint64_t hash)
{
	uint64_t value;

	kphf_retrieve_from(retrieval, 0, hash, &value);
	return value;
}

extern void kphf_retrieval_prefetch(const KphfRetrieval *retrieval, uint64_t hash);

#endif
