/*
 * Chooses CONSENSUS-coded thresholds ("Engineering Minimal k-Perfect Hash Functions", 4.4), with
 * which the thresholds of earlier bins seed a bin's fingerprints.  See bumping.h and bumper.h.
 */
#ifndef KPHF_CORE_BUMPING_SEEDED_H
#define KPHF_CORE_BUMPING_SEEDED_H

#include "core/bumping/bumper.h"

/*
 * Closes every bin of the layer just added.  Takes its sorted hashes, moves
 * those that were not kept to the front, and returns their number.
 */
extern uint64_t kphf_close_seeded_layer(KphfBumper *bumper, const KphfLayer *layer,
										uint64_t *hashes, uint64_t count);

#endif
