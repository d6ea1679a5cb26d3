/*
 * Builds a bumping function one bin at a time, so that the keys may be in memory or on disk.
 * bumping.h explains layers, ranks, cuts and leftovers.
 *
 * The caller adds a layer, and closes each of its bins in order, which fixes the bin's threshold.
 * It then rehashes and sorts the keys that were not kept, and repeats until no layer is added.  The
 * keys that remain go to kphf_bumper_finish.
 */
#ifndef KPHF_CORE_BUMPING_BUMPER_H
#define KPHF_CORE_BUMPING_BUMPER_H

#include "core/bumping/bumping.h"

typedef struct KphfBumper
{
	const KphfEnv *env;
	uint64_t keys;
	uint32_t k;
	uint32_t rank_bits;
	double overload; /* mean keys offered to a bin, over k */
	KphfBumpingShape shape;
	uint32_t closed; /* bins closed so far, in all layers */
	uint8_t *stored_ranks;
	KphfList free_slots; /* see kphf_add_free_slots */
	KphfList asked;		 /* for packed thresholds, the keys that the ribbon must decide */
} KphfBumper;

/* The bits per threshold that make the function smallest */
extern uint32_t kphf_best_rank_bits(uint32_t k, KphfThresholds thresholds);

/* keys is above 0 */
extern void kphf_bumper_begin(KphfBumper *bumper, const KphfEnv *env, uint64_t keys, uint32_t k,
							  KphfThresholds thresholds, uint32_t rank_bits);

/* Adds a layer for the remaining keys, or returns NULL if they are for kphf_bumper_finish */
extern const KphfLayer *kphf_bumper_add_layer(KphfBumper *bumper, uint64_t remaining);

/*
 * Closes the next bin, given its sorted hashes.  Returns the number that it keeps, which are the
 * first ones.  With plain thresholds, the first k + 1 hashes are enough.
 */
extern uint32_t kphf_bumper_close_bin(KphfBumper *bumper, const uint64_t *hashes, uint64_t count);

/* Closes the next bin with a rank that the caller chose */
extern void kphf_bumper_record(KphfBumper *bumper, uint32_t rank, uint32_t kept);

/*
 * Takes the remaining hashes, sorted.  Writes the function and frees the bumper's memory.  Fails,
 * very rarely, if the ribbon or the leftovers cannot be built.
 */
extern bool kphf_bumper_finish(KphfBumper *bumper, const uint64_t *hashes, uint64_t count,
							   KphfWriter *writer);

#endif
