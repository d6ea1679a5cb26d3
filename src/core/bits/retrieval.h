/*
 * Bumped ribbon retrieval: stores a value and a fingerprint for each of a set of
 * hashes, in at most 3% more than their bits, and without the hashes.
 *
 * A hash picks a start among a layer's slots, and up to 64 coefficients.  Each of its bits
 * is the parity of the stored bits that those select.  A layer is offered a few
 * more hashes than it has slots, so that hardly any slot goes unused.  Each bucket of
 * starts has a threshold, and bumps the hashes below it to the next layer.
 */
#ifndef KPHF_CORE_BITS_RETRIEVAL_H
#define KPHF_CORE_BITS_RETRIEVAL_H

#include "core/bits/codec.h"
#include "core/entries.h"

/* A layer bumps at most one hash in about eight, so a billion need ten */
#define KPHF_MAX_RETRIEVAL_LAYERS 16

typedef struct KphfRetrievalLayer
{
	uint64_t blocks; /* see band.h */
	const uint8_t *thresholds;
	const uint8_t *words; /* for each block, one for each bit */
} KphfRetrievalLayer;

typedef struct KphfRetrieval
{
	uint32_t value_bits;	   /* up to 64 */
	uint32_t fingerprint_bits; /* up to 32 */
	uint32_t layer_count;
	KphfRetrievalLayer layers[KPHF_MAX_RETRIEVAL_LAYERS];
} KphfRetrieval;

/* Takes (hash, value) sorted by distinct hashes, and overwrites them.  Fails very rarely. */
extern bool kphf_retrieval_write(KphfWriter *writer, KphfPair *entries, uint64_t count,
								 uint32_t value_bits, uint32_t fingerprint_bits);

/* The same bytes from narrowed entries, sorted by distinct hashes, which it leaves as they are */
extern bool kphf_retrieval_write_entries(KphfWriter *writer, const KphfEntries *entries,
										 uint32_t fingerprint_bits);

extern void kphf_retrieval_read(KphfReader *reader, uint32_t value_bits, uint32_t fingerprint_bits,
								KphfRetrieval *retrieval);

/*
 * A lookup starts at layer 0.  Any other hash gets an arbitrary value.  Returns whether the
 * fingerprint matches.
 */
extern bool kphf_retrieve_from(const KphfRetrieval *retrieval, uint32_t layer, uint64_t hash,
							   uint64_t *value);

KPHF_INLINE uint64_t
kphf_retrieve(const KphfRetrieval *retrieval, uint64_t hash)
{
	uint64_t value;

	kphf_retrieve_from(retrieval, 0, hash, &value);
	return value;
}

extern void kphf_retrieval_prefetch(const KphfRetrieval *retrieval, uint64_t hash);

#endif
