/*
 * Makes a perfect hash function minimal.  The function sends n keys to somewhat more than n places.
 * A place from n upwards is called high, and each high place that has a key is sent on to a free
 * place below n, its target.
 *
 *     the number of high places | unless that is 0: their targets (elias_fano.h)
 *
 * A high place without a key repeats the target before it, or has 0, so the list ascends.  If five
 * keys take the places 0, 2, 3, 5, 7 of eight, then 1 and 4 are free, and the high places 5, 6, 7
 * have the targets 1, 1, 4.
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

/* The final number for a place.  It is below keys, whatever the place and the stored bits. */
KPHF_INLINE uint64_t
kphf_remap(const KphfRemap *remap, uint64_t place)
{
	return KPHF_LIKELY(place < remap->keys) ? place : kphf_remap_high(remap, place);
}

#endif
