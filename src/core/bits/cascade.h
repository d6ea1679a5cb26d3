/*
 * Minimal perfect hashing by fingerprinting: a cascade of bit vectors.  A key
 * settles at the first level where it hits a bit alone, and its number is the
 * count of set bits before that one.  About 2.9 bits a key.
 */
#ifndef KPHF_CORE_BITS_CASCADE_H
#define KPHF_CORE_BITS_CASCADE_H

#include "core/bits/codec.h"

/* A level settles 1/e of its keys, so a billion keys need about 40 */
#define KPHF_MAX_CASCADE_LEVELS 64

typedef struct KphfCascade
{
	uint64_t keys;
	uint32_t levels;
	uint32_t level_words[KPHF_MAX_CASCADE_LEVELS];
	const uint8_t *bits;
	KphfPacked counts; /* of set bits before each block */
} KphfCascade;

/* The keys are distinct, and count is above 0.  Fails if the levels run out. */
extern bool kphf_cascade_write(KphfWriter *writer, const uint64_t *keys, uint64_t count);
extern void kphf_cascade_read(KphfReader *reader, uint64_t keys, KphfCascade *cascade);
extern uint64_t kphf_cascade_lookup(const KphfCascade *cascade, uint64_t key);
extern void kphf_cascade_prefetch(const KphfCascade *cascade, uint64_t key);

#endif
