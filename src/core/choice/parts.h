/*
 * Splits the keys by their hashes into parts that are solved one by one, for the methods gov,
 * sichash and wbpm.
 *
 * Each part has a seed, and a range of places for its keys.  A method may ask for a few more places
 * than keys.  A part's first place is computed from the number of keys before it, so the stored
 * form is one packed array: for each part its seed and that number, and a last entry with all keys.
 *
 * For example, five keys in parts of two and three, with the seeds 2 and 0, give these entries,
 * lowest bit first:
 *
 *     01000000 000   00000000 010   00000000 101
 *
 * With 1280 places per 1024 keys and one spare place, the parts have the places 0 to 2 and 3 to 7.
 */
#ifndef KPHF_CORE_CHOICE_PARTS_H
#define KPHF_CORE_CHOICE_PARTS_H

#include "core/bits/codec.h"
#include "core/hash.h"

/* A part can try 256 seeds.  Part of the stored format. */
#define KPHF_PART_SEED_BITS 8

/* A method's constants, all of which are part of its stored format */
typedef struct KphfPartShape
{
	uint32_t keys;			  /* in a part, on average; none has more than twice as many */
	uint32_t places_per_1024; /* places per 1024 keys */
	uint32_t spare_places;	  /* added to each part, because small parts need more room */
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

/* The method's callback: tries to place a part's keys under part->seed */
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

/*
 * A hash's part.  Even with damaged entries, it lies within kphf_all_places and has at most twice
 * shape->keys keys.
 */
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
 * Takes sorted hashes, finds a seed for each part, and writes the entries.  Fails if a part is too
 * large or no seed suits it.  The solver must not use the writer, whose bytes could then move.
 */
extern bool kphf_parts_write(KphfWriter *writer, const KphfPartShape *shape, const uint64_t *hashes,
							 uint64_t count, KphfPartSolver solve, void *state);
extern void kphf_parts_read(KphfReader *reader, const KphfPartShape *shape, uint64_t keys,
							KphfParts *parts);

#endif
