/*
 * Maps and filters: the part of a value after its header.  A filter is a map whose
 * values are all the same.
 */
#ifndef KPHF_CORE_MAP_H
#define KPHF_CORE_MAP_H

#include "core/bits/fuse.h"
#include "core/bits/retrieval.h"
#include "core/options.h"

typedef struct KphfMap
{
	uint64_t least; /* as two's complement */
	uint64_t range; /* from there to the greatest */
	KphfMapMethod method;
	union
	{
		KphfRetrieval retrieval;
		KphfFuse fuse;
	};
} KphfMap;

/* What a large map takes at most for 100 bits of values and fingerprints */
extern uint32_t kphf_map_bits_per_100(KphfMapMethod method);

/*
 * Takes narrowed entries.  For a ribbon they must be sorted and have distinct hashes.  A fuse
 * takes them in any order, and fails if two hashes are equal.
 */
extern bool kphf_map_write(KphfWriter *writer, KphfEntries *entries, const KphfOptions *options,
						   uint32_t attempt);
extern void kphf_map_read(KphfReader *reader, const KphfOptions *options, KphfMap *map);

/* The value for what a retrieval has answered, which for an absent key may be anything */
KPHF_INLINE int64_t
kphf_map_value(const KphfMap *map, uint64_t offset)
{
	return (int64_t) (map->least + kphf_min(offset, map->range));
}

/* Any other hash gets some value within the range, or false if the fingerprint catches it */
KPHF_INLINE bool
kphf_map_get(const KphfMap *map, uint64_t hash, int64_t *value)
{
	uint64_t offset;
	const bool found = map->method == KPHF_FUSE
						   ? kphf_fuse_get(&map->fuse, hash, &offset)
						   : kphf_retrieve_from(&map->retrieval, 0, hash, &offset);

	*value = kphf_map_value(map, offset);
	return found;
}

KPHF_INLINE void
kphf_map_prefetch(const KphfMap *map, uint64_t hash)
{
	if (map->method == KPHF_FUSE)
		kphf_fuse_prefetch(&map->fuse, hash);
	else
		kphf_retrieval_prefetch(&map->retrieval, hash);
}

#endif
