/*
 * Partitions of the keys by their hashes, for gov and sichash.  Each has a seed, and a
 * few more places than keys, which follow from the number of keys before it.
 */
#ifndef KPHF_CORE_CHOICE_PARTS_H
#define KPHF_CORE_CHOICE_PARTS_H

#include "core/bits/codec.h"
#include "core/hash.h"

/* Stored */
#define KPHF_PART_SEED_BITS 8

/* A method's constants; all are stored */
typedef struct KphfPartShape
{
	uint32_t keys;			  /* on average; no part has more than twice as many */
	uint32_t places_per_1024; /* keys */
	uint32_t spare_places;	  /* in each part, for the sake of small ones */
} KphfPartShape;

typedef struct KphfParts
{
	uint64_t keys;
	uint64_t count;
	KphfPacked entries; /* a part's seed, then the keys before it; and one for the end */
} KphfParts;

typedef struct KphfPart
{
	uint64_t first_key;
	uint64_t first_place;
	uint64_t places;
	uint32_t seed;
} KphfPart;

/* Tries a part, whose keys are given, with its seed */
typedef bool (*KphfPartSolver)(void *state, const KphfPart *part, const uint64_t *hashes,
							   uint32_t count);

KPHF_INLINE uint64_t
kphf_part_count(const KphfPartShape *shape, uint64_t keys)
{
	return kphf_div_up(keys, shape->keys);
}

KPHF_INLINE uint64_t
kphf_places_before(const KphfPartShape *shape, uint64_t keys, uint64_t parts)
{
	return keys * shape->places_per_1024 / 1024 + parts * shape->spare_places;
}

KPHF_INLINE uint64_t
kphf_all_places(const KphfPartShape *shape, uint64_t keys)
{
	return kphf_places_before(shape, keys, kphf_part_count(shape, keys));
}

KPHF_INLINE KphfPart
kphf_make_part(const KphfPartShape *shape, uint64_t number, uint64_t first_key, uint64_t end_key,
			   uint32_t seed)
{
	const uint64_t first_place = kphf_places_before(shape, first_key, number);

	return (KphfPart){first_key, first_place,
					  kphf_places_before(shape, end_key, number + 1) - first_place, seed};
}

/* Whatever the stored bits, it lies within all places and is not too large */
KPHF_INLINE KphfPart
kphf_part_of(const KphfPartShape *shape, const KphfParts *parts, uint64_t hash)
{
	const uint64_t number = kphf_scale(hash, parts->count);
	const uint64_t entry = kphf_packed_get(parts->entries, number);
	const uint64_t first = kphf_min(entry >> KPHF_PART_SEED_BITS, parts->keys);
	const uint64_t size =
		(kphf_packed_get(parts->entries, number + 1) >> KPHF_PART_SEED_BITS) - first;

	return kphf_make_part(shape, number, first,
						  kphf_min(first + kphf_min(size, 2 * (uint64_t) shape->keys), parts->keys),
						  entry & kphf_mask(KPHF_PART_SEED_BITS));
}

/*
 * Takes sorted hashes, finds a seed for each part, and writes the entries.  The
 * solver must not write.
 */
extern bool kphf_parts_write(KphfWriter *writer, const KphfPartShape *shape, const uint64_t *hashes,
							 uint64_t count, KphfPartSolver solve, void *state);
extern void kphf_parts_read(KphfReader *reader, const KphfPartShape *shape, uint64_t keys,
							KphfParts *parts);

#endif
