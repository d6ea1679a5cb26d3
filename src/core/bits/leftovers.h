/*
 * The fallback for the few keys that a construction could not place, its leftovers.  They are as
 * many as the slots that it left free in its bins, and each gets one of those.
 *
 *     count | unless that is 0: each free slot's bin (elias_fano.h) | a cascade (cascade.h)
 *
 * The cascade numbers the keys, and a key's number is its index in the list.  So if bin 1 has two
 * free slots and bin 6 has one, the count is 3 and the list is 1, 1, 6.  The keys that are numbered
 * 0 and 1 go to bin 1, and the third to bin 6.
 */
#ifndef KPHF_CORE_BITS_LEFTOVERS_H
#define KPHF_CORE_BITS_LEFTOVERS_H

#include "core/bits/cascade.h"
#include "core/bits/elias_fano.h"

typedef struct KphfLeftovers
{
	uint64_t count;
	uint64_t bins;
	KphfCascade cascade;
	KphfEliasFano slots;
} KphfLeftovers;

/* Appends a bin to a list of uint32_t, once for each free slot.  Bins must come in order. */
extern void kphf_add_free_slots(const KphfEnv *env, KphfList *slots, uint32_t bin, uint64_t count);

/* Takes as many distinct keys as there are slots.  Fails if their cascade does. */
extern bool kphf_leftovers_write(KphfWriter *writer, const uint64_t *keys, const KphfList *slots,
								 uint64_t bins);
extern void kphf_leftovers_read(KphfReader *reader, uint64_t bins, KphfLeftovers *leftovers);

/* Returns a valid bin, even for an absent key or damaged bits */
extern uint64_t kphf_leftover_bin(const KphfLeftovers *leftovers, uint64_t key);

#endif
