/*
 * Ribbon retrieval: stores one bit for each of a set of hashes, in about 1.05
 * bits a hash.  Any other hash gets an arbitrary bit.
 */
#ifndef KPHF_CORE_BITS_RIBBON_H
#define KPHF_CORE_BITS_RIBBON_H

#include "core/bits/codec.h"
#include "core/hash.h"

typedef struct KphfRibbon
{
	uint64_t shards;
	uint64_t length;
	KphfPacked starts; /* of each shard in bits, and the end of the last */
	const uint8_t *bits;
} KphfRibbon;

/* Adds (hash, bit) to a list of KphfPair */
extern void kphf_ribbon_add(const KphfEnv *env, KphfList *entries, uint64_t hash, bool bit);

/* Reorders entries.  Fails if one hash was given both bits. */
extern bool kphf_ribbon_write(KphfWriter *writer, KphfList *entries);
extern void kphf_ribbon_read(KphfReader *reader, KphfRibbon *ribbon);
extern bool kphf_ribbon_get(const KphfRibbon *ribbon, uint64_t hash);

#endif
