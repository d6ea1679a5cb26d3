/*
 * The leaves of flat bipartite ShockHash, for the methods shockhash and morphishash.
 *
 * Bumping (bumping/bumping.h) distributes the keys to leaves of 64, each with as many places as
 * keys.  A leaf has two seeds.  One sends each key to a place in the lower half, and the other to a
 * place in the upper half.  That makes each key an edge between two places.  The seeds are good if
 * every component of that graph has as many edges as places.  Each key can then have one of its two
 * places, its side, and the method stores which.
 *
 *     bumping | seed width | outliers | a record for each leaf | the outliers' packed seeds
 *
 * A record is the two seeds, the larger first, and any extra bits of the method.  An outlier is a
 * leaf whose seeds are too wide for a record; see kphf_leaf_of.
 *
 * For example, under the seeds 64 and 1, a leaf of six keys has the edges 0-3, 1-3, 1-3 and 2-4,
 * 2-4, 2-5.  Those are two components with three edges and three places each.  With a seed width of
 * 7, its record is 0000001 1000000, lowest bit first.
 */
#ifndef KPHF_CORE_CHOICE_LEAVES_H
#define KPHF_CORE_CHOICE_LEAVES_H

#include "core/bumping/bumping.h"

/* Keys in each leaf but the last.  This and KPHF_ROTATIONS are part of the stored format. */
#define KPHF_LEAF_SIZE 64

/*
 * A seed modulo this rotates the places of the keys whose hash is odd.  The rest of the seed picks
 * a hash function.  So one hash per key tests this many seeds.
 */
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

/*
 * The method's callback for good seeds.  It sets the leaf's extra bits and returns true, or returns
 * false to make the search go on.
 */
typedef bool (*KphfLeafTaker)(void *state, const KphfLeafGraph *graph, uint64_t *extra);

/* Places in a half.  In a leaf of odd size the halves share the middle place. */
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

/* A key's place within a half.  The search never picks a rotation of half or more. */
KPHF_INLINE uint32_t
kphf_half_place(uint64_t hash, uint32_t seed, uint32_t half)
{
	const uint32_t place =
		kphf_unrotated_place(hash, seed, half) + (seed % KPHF_ROTATIONS & -(uint32_t) (hash & 1));

	return place >= half ? place - half : place;
}

/* The function's result for a key that takes its place in the lower (0) or the upper (1) half */
KPHF_INLINE uint64_t
kphf_leaf_place(const KphfLeaf *leaf, uint64_t hash, uint32_t side)
{
	const uint32_t half = kphf_half_size(leaf->size);

	return leaf->number * KPHF_LEAF_SIZE +
		   kphf_min(leaf->size - 1,
					side * (leaf->size - half) + kphf_half_place(hash, leaf->seeds[side], half));
}

/* The position of a leaf's record, in bits */
KPHF_INLINE uint64_t
kphf_leaf_record(const KphfLeaves *leaves, uint64_t number)
{
	return number * (2 * leaves->seed_bits + leaves->extra_bits);
}

/*
 * A hash's leaf, with its seeds.  An outlier's record is marked by a first seed that is not the
 * larger.  It holds the outlier's index: the high bits in the first seed, and the low bits in the
 * second, below a top bit that is set.
 */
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

/* Takes sorted hashes, and reorders them leaf by leaf.  extra_bits is at most 64. */
extern bool kphf_leaves_write(KphfWriter *writer, uint64_t *hashes, uint64_t count,
							  uint32_t extra_bits, KphfLeafTaker take, void *state);
extern void kphf_leaves_read(KphfReader *reader, uint64_t keys, uint32_t extra_bits,
							 KphfLeaves *leaves);
extern void kphf_leaves_prefetch(const KphfLeaves *leaves, uint64_t hash);

#endif
