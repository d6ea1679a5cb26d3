/*
 * Builds a bumping function (bumping.h) of keys that are all in memory, and so partitions them into
 * bins of k.
 */
#ifndef KPHF_CORE_BUMPING_PARTITION_H
#define KPHF_CORE_BUMPING_PARTITION_H

#include "core/bumping/bumping.h"

/* Writes a bumping function of the sorted, distinct hashes, which it overwrites */
extern bool kphf_partition(KphfWriter *writer, uint64_t *hashes, uint64_t count, uint32_t k,
						   KphfThresholds thresholds);

/* The same with plain thresholds, but leaves the hashes of bin b at hashes + b * k */
extern bool kphf_partition_and_arrange(KphfWriter *writer, uint64_t *hashes, uint64_t count,
									   uint32_t k);

#endif
