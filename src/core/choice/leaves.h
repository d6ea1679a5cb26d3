/*
 * The leaves of bipartite ShockHash, flat, for shockhash and morphishash.
 *
 * Bumping deals the keys into leaves of 64.  A leaf has two seeds.  One sends each key to
 * a place in the lower half, the other to one in the upper, and so makes it an edge.  The
 * seeds are good if every component of that graph has as many edges as places: each key
 * can then take one of its two, and a bit for each key says which.
 */
#ifndef KPHF_CORE_CHOICE_LEAVES_H
#define KPHF_CORE_CHOICE_LEAVES_H

#include "core/bumping/bumping.h"

/* Stored, as is the next */
#define KPHF_LEAF_SIZE 64

/* A seed's low bits rotate the places of half the keys, and the rest pick a hash function */
#define KPHF_ROTATIONS (KPHF_LEAF_SIZE / 2)

typedef struct KphfLeaf
{
	uint64_t number;
	uint32_t size;
	uint32_t seeds[2]; /* for the lower and the upper half; the first is the larger */
} KphfLeaf;

typedef struct KphfLeaves
{
	uint64_t keys;
	uint32_t seed_bits;
	uint32_t extra_bits; /* that a method keeps for each leaf, after its seeds */
	const uint8_t *records;
	uint64_t outlier_count; /* leaves whose seeds are too large for a record */
	KphfPacked outliers;
	KphfBumping bumping;
} KphfLeaves;

/* Each key's two places, under good seeds */
typedef struct KphfLeafGraph
{
	KphfLeaf leaf;
	const uint64_t *hashes;
	uint8_t ends[KPHF_LEAF_SIZE][2];
} KphfLeafGraph;

/* Takes the seeds and sets the leaf's extra bits, or refuses them */
typedef bool (*KphfLeafTaker)(void *state, const KphfLeafGraph *graph, uint64_t *extra);

/* In a leaf of odd size the halves share the middle place */
KPHF_INLINE uint32_t
kphf_half_size(uint32_t size)
{
	return (size + 1) / 2;
}

KPHF_INLINE uint32_t
kphf_unrotated_place(uint64_t hash, uint32_t seed, uint32_t half)
{
	return (kphf_rehash(hash * (KPHF_GOLDEN * (2 * (uint64_t) (seed / KPHF_ROTATIONS) + 1))) >>
			32) *
			   half >>
		   32;
}

/* Within a half; a rotation beyond it is not searched */
KPHF_INLINE uint32_t
kphf_half_place(uint64_t hash, uint32_t seed, uint32_t half)
{
	const uint32_t place =
		kphf_unrotated_place(hash, seed, half) + (seed % KPHF_ROTATIONS & -(uint32_t) (hash & 1));

	return place >= half ? place - half : place;
}

/* The number of a key that takes that side */
KPHF_INLINE uint64_t
kphf_leaf_place(const KphfLeaf *leaf, uint64_t hash, uint32_t side)
{
	const uint32_t half = kphf_half_size(leaf->size);

	return leaf->number * KPHF_LEAF_SIZE +
		   kphf_min(leaf->size - 1,
					side * (leaf->size - half) + kphf_half_place(hash, leaf->seeds[side], half));
}

KPHF_INLINE uint64_t
kphf_leaf_record(const KphfLeaves *leaves, uint64_t number)
{
	return number * (2 * leaves->seed_bits + leaves->extra_bits);
}

/* A record whose first seed is the smaller has the number of an outlier instead */
KPHF_INLINE KphfLeaf
kphf_leaf_of(const KphfLeaves *leaves, uint64_t hash)
{
	const uint64_t number = kphf_bumping_bin(&leaves->bumping, KPHF_THRESHOLDS_PLAIN, hash);
	const uint32_t bits = leaves->seed_bits;
	const uint64_t record = kphf_window(leaves->records, kphf_leaf_record(leaves, number));
	KphfLeaf leaf = {number,
					 kphf_bin_size(leaves->keys, KPHF_LEAF_SIZE, number),
					 {record & kphf_mask(bits), record >> bits & kphf_mask(bits)}};

	if (!KPHF_LIKELY(leaf.seeds[0] > leaf.seeds[1]) && leaves->outlier_count > 0)
	{
		const uint64_t outlier =
			kphf_min((uint64_t) leaf.seeds[0] << (bits - 1) | (leaf.seeds[1] & kphf_mask(bits - 1)),
					 leaves->outlier_count - 1);

		leaf.seeds[0] = kphf_packed_get(leaves->outliers, 2 * outlier);
		leaf.seeds[1] = kphf_packed_get(leaves->outliers, 2 * outlier + 1);
	}
	return leaf;
}

/* Takes sorted hashes, and leaves them in the order of leaves.  extra_bits is at most 64. */
extern bool kphf_leaves_write(KphfWriter *writer, uint64_t *hashes, uint64_t count,
							  uint32_t extra_bits, KphfLeafTaker take, void *state);
extern void kphf_leaves_read(KphfReader *reader, uint64_t keys, uint32_t extra_bits,
							 KphfLeaves *leaves);
extern void kphf_leaves_prefetch(const KphfLeaves *leaves, uint64_t hash);

#endif
