/*
 * Sharded ribbon retrieval: stores one bit for each of a set of hashes, in about 1.05 bits per
 * hash.  Any other hash gets an arbitrary bit.  retrieval.h has the variant for wider values.
 *
 * A hash picks a shard, a start among the shard's stored bits (its columns), and up to 64
 * coefficients.  The hash's bit is the parity of the columns that those select.
 *
 *     shards | length | packed start of each shard, and the end | length columns, and 64 zeros
 *
 * Give the hashes 1, 2, 3, 4 the bits 1, 0, 1, 1.  They get one shard of 4 columns, and the
 * coefficients 0100, 0001, 1001 and 0011, column 0 first.  The columns 1110 solve that, so the
 * bytes are 01 04 20 07 and eight zeros.
 */
#ifndef KPHF_CORE_BITS_RIBBON_H
#define KPHF_CORE_BITS_RIBBON_H

#include "core/bits/codec.h"
#include "core/hash.h"

typedef struct KphfRibbon
{
	uint64_t shards;
	uint64_t length;   /* columns in all shards */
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
