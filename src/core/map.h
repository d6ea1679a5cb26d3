/*
 * Maps and filters: the part of a value after its header.  A filter is a map whose
 * values are all the same.
 */
#ifndef KPHF_CORE_MAP_H
#define KPHF_CORE_MAP_H

#include "core/bits/retrieval.h"

typedef struct KphfMap
{
	uint64_t least; /* as two's complement */
	uint64_t range; /* from there to the greatest */
	KphfRetrieval retrieval;
} KphfMap;

/* Sets least and range.  values may be NULL, for a filter. */
extern void kphf_map_measure(const KphfEnv *env, const int64_t *values, uint64_t count,
							 KphfMap *map);

/* Takes (hash, value - least) as kphf_retrieval_write does */
extern bool kphf_map_write(KphfWriter *writer, const KphfMap *map, KphfPair *entries,
						   uint64_t count, uint32_t fingerprint_bits);
extern void kphf_map_read(KphfReader *reader, uint32_t fingerprint_bits, KphfMap *map);

/* Any other hash gets some value within the range, or false if the fingerprint catches it */
KPHF_INLINE bool
kphf_map_get(const KphfMap *map, uint64_t hash, int64_t *value)
{
	uint64_t offset;
	const bool found = kphf_retrieve_from(&map->retrieval, 0, hash, &offset);

	*value = (int64_t) (map->least + kphf_min(offset, map->range));
	return found;
}

#endif
