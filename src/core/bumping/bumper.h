/*
 * Builds a bumping function one bin at a time, so that the keys may live
 * anywhere.  The caller adds a layer, closes each of its bins in order,
 * rehashes and sorts the keys that were not kept, and repeats until no layer
 * is added.  The keys then left go to kphf_bumper_finish.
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
	double overload;
	KphfBumpingShape shape;
	uint32_t closed; /* bins so far */
	uint8_t *stored_ranks;
	KphfList free_slots;
	KphfList asked; /* ribbon entries */
} KphfBumper;

/* The bits a threshold that make the function smallest */
extern uint32_t kphf_best_rank_bits(uint32_t k, KphfThresholds thresholds);

/* keys is above 0 */
extern void kphf_bumper_begin(KphfBumper *bumper, const KphfEnv *env, uint64_t keys, uint32_t k,
							  KphfThresholds thresholds, uint32_t rank_bits);

/* Returns NULL if the remaining keys are for kphf_bumper_finish */
extern const KphfLayer *kphf_bumper_add_layer(KphfBumper *bumper, uint64_t remaining);

/*
 * Takes the sorted hashes of the next bin, and returns how many of the first
 * it keeps.  With plain thresholds the first k + 1 hashes are enough.
 */
extern uint32_t kphf_bumper_close_bin(KphfBumper *bumper, const uint64_t *hashes, uint64_t count);

/* Closes the next bin with a rank that the caller chose */
extern void kphf_bumper_record(KphfBumper *bumper, uint32_t rank, uint32_t kept);

/* Writes the function and frees the bumper.  Fails very rarely. */
extern bool kphf_bumper_finish(KphfBumper *bumper, const uint64_t *hashes, uint64_t count,
							   KphfWriter *writer);

KPHF_INLINE uint32_t
kphf_layer_bin(const KphfLayer *layer, uint64_t hash)
{
	return kphf_scale(hash, layer->span) >> 32;
}

#endif
