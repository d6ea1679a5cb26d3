/*
 * The part of a map or filter that follows its header.  A map gives each key its value without
 * storing the keys.  A filter is a map whose values are all 0, so it stores only fingerprints: hash
 * bits by which a lookup rejects most absent keys.
 *
 *     least value | range | a bumped ribbon (bits/retrieval.h) or a fuse (bits/fuse.h)
 *
 * The last part gives each key its offset, which is its value minus the least.  So the values 100,
 * 103 and 101 become the LEB128 bytes 64 03, and then the 2-bit offsets 0, 3 and 1.
 */
#ifndef KPHF_CORE_MAP_H
#define KPHF_CORE_MAP_H

#include "core/bits/fuse.h"
#include "core/bits/retrieval.h"
#include "core/options.h"

typedef struct KphfMap
{
	uint64_t least; /* the least value, as two's complement */
	uint64_t range; /* the greatest value minus the least */
	KphfMapMethod method;
	union
	{
		KphfRetrieval retrieval;
		KphfFuse fuse;
	};
} KphfMap;

/* The most bits that a large map takes for every 100 bits of offsets and fingerprints */
extern uint32_t kphf_map_bits_per_100(KphfMapMethod method);

/*
 * Takes narrowed entries (entries.h).  For a ribbon they must be sorted and have distinct hashes.
 * A fuse takes them in any order, and fails if two hashes are equal.
 */
extern bool kphf_map_write(KphfWriter *writer, KphfEntries *entries, const KphfOptions *options,
						   uint32_t attempt);
extern void kphf_map_read(KphfReader *reader, const KphfOptions *options, KphfMap *map);

/* Turns an offset into a value.  An absent key may get any offset, so it is clamped. */
KPHF_INLINE int64_t
kphf_map_value(const KphfMap *map, uint64_t offset)
{
	return (int64_t) (map->least + kphf_min(offset, map->range));
}

/* Returns false if the fingerprint differs.  Otherwise an absent key gets some value in range. */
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
