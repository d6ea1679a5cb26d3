/*
 * Makes a perfect hash function minimal: sends the places from the number of keys
 * upwards to those that are free below it.
 */
#ifndef KPHF_CORE_BITS_REMAP_H
#define KPHF_CORE_BITS_REMAP_H

#include "core/bits/elias_fano.h"

typedef struct KphfRemap
{
	uint64_t keys;
	KphfEliasFano targets;
} KphfRemap;

/* taken has a bit for each place, and as many are set as there are keys */
extern void kphf_remap_write(KphfWriter *writer, const uint8_t *taken, uint64_t keys,
							 uint64_t places);
extern void kphf_remap_read(KphfReader *reader, uint64_t keys, KphfRemap *remap);
extern uint64_t kphf_remap_high(const KphfRemap *remap, uint64_t place);

/* Takes any place */
KPHF_INLINE uint64_t
kphf_remap(const KphfRemap *remap, uint64_t place)
{
	return KPHF_LIKELY(place < remap->keys) ? place : kphf_remap_high(remap, place);
}

#endif
