/*
 * Places the few keys that a construction could not in the slots that it left
 * free: a cascade numbers the keys, and an Elias-Fano list has each slot's bin.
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

/* Adds count free slots of one bin to a list of uint32_t, in the order of bins */
extern void kphf_add_free_slots(const KphfEnv *env, KphfList *slots, uint32_t bin, uint64_t count);

/* There are as many keys as slots */
extern bool kphf_leftovers_write(KphfWriter *writer, const uint64_t *keys, const KphfList *slots,
								 uint64_t bins);
extern void kphf_leftovers_read(KphfReader *reader, uint64_t bins, KphfLeftovers *leftovers);
extern uint64_t kphf_leftover_bin(const KphfLeftovers *leftovers, uint64_t key);

#endif
