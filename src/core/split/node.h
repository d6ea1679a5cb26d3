/*
 * The nodes of a splitting tree, and the child to which a seed sends a key.
 *
 * A node splits its keys among its children by a seeded hash.  The builder searches for a seed that
 * gives each child exactly its share.  A key here is already a 64-bit hash.
 *
 * One hash serves 64 seeds.  A seed's bits above the lowest 6 pick the hash (kphf_columns), and the
 * lowest 6 pick a bit position in it, called a column.  So a search tests a word of 64 seeds with
 * one multiplication per key.
 *
 * For example, under the seeds 64 to 127 the key 0x5692161D100B05E5 has a hash that starts with
 * 10001111, lowest bit first.  It goes to these children:
 *
 *     seed  bits from its column on  halve  quarter  leaf
 *     66    0011                     0      0        4
 *     67    0111                     0      2        6
 *     68    1111                     1      3        7
 *
 * These functions define the stored format.  The kernels (kernel.h) only find the seeds faster.
 */
#ifndef KPHF_CORE_SPLIT_NODE_H
#define KPHF_CORE_SPLIT_NODE_H

#include "core/bits/bits.h"

#define KPHF_COLUMNS 64
#define KPHF_LEAF_KEYS 8
#define KPHF_QUARTER_KEYS 32

/*
 * log2 of the most keys in a node.  The biased coin has 16 bits, and its kernel counts in 16 bits.
 */
#define KPHF_MAX_TREE_LOG 16

typedef enum KphfNodeKind
{
	KPHF_NODE_LEAF,	   /* 8 keys to 8 positions */
	KPHF_NODE_QUARTER, /* 32 keys to 4 leaves */
	KPHF_NODE_HALVE,   /* two equal parts, by a fair coin */
	KPHF_NODE_BIASED   /* two unequal parts, by a biased coin */
} KphfNodeKind;

#define KPHF_NODE_KINDS (KPHF_NODE_BIASED + 1)

typedef struct KphfNode
{
	KphfNodeKind kind;
	uint32_t size; /* keys in the node */
	uint32_t part; /* keys in each child but the last */
} KphfNode;

/* The node that splits size > k keys on the way to bins of k */
KPHF_INLINE KphfNode
kphf_node(uint32_t size, uint32_t k)
{
	if (k == 1 && size == KPHF_LEAF_KEYS)
		return (KphfNode){KPHF_NODE_LEAF, size, 1};
	if (k == 1 && size == KPHF_QUARTER_KEYS)
		return (KphfNode){KPHF_NODE_QUARTER, size, KPHF_LEAF_KEYS};

	const uint32_t part = k << kphf_log2((size - 1) / k);

	return (KphfNode){2 * part == size ? KPHF_NODE_HALVE : KPHF_NODE_BIASED, size, part};
}

/*
 * The multiplier that a seed picks.  The column's bits are forced to ones, which makes it odd.  So
 * are the bits from KPHF_MAX_FIELD_BITS up, which kphf_window does not always deliver.
 */
KPHF_INLINE uint64_t
kphf_seed_multiplier(uint64_t seed)
{
	return seed | ~kphf_mask(KPHF_MAX_FIELD_BITS) | (KPHF_COLUMNS - 1);
}

/* A key's hash under a seed.  The low half of a product is weak, so the high half is folded in. */
KPHF_INLINE uint64_t
kphf_columns(uint64_t key, uint64_t seed)
{
	const uint64_t product = key * kphf_seed_multiplier(seed);

	return product ^ (product >> 32);
}

KPHF_INLINE uint32_t
kphf_halve_child(uint64_t key, uint64_t seed)
{
	return (kphf_columns(key, seed) >> (seed % KPHF_COLUMNS)) & 1;
}

KPHF_INLINE uint32_t
kphf_quarter_child(uint64_t key, uint64_t seed)
{
	return kphf_rotate_right(kphf_columns(key, seed), seed) & 3;
}

/*
 * Takes bits 0, 1 and 3 from the column on.  With bits 0, 1 and 2, neighbouring seeds would share
 * two bits of the hash, and their successes would come in clusters.
 */
KPHF_INLINE uint32_t
kphf_leaf_child(uint64_t key, uint64_t seed)
{
	const uint64_t bits = kphf_rotate_right(kphf_columns(key, seed), seed);

	return (bits & 3) | ((bits >> 1) & 4);
}

/*
 * A biased node draws a 16-bit coin for each key.  A coin at or above this picks the second child.
 */
KPHF_INLINE uint16_t
kphf_coin_threshold(KphfNode node)
{
	return (uint16_t) (((node.part << 16) + node.size / 2) / node.size);
}

/* The coins of the 64 columns are an arithmetic progression modulo 2^16. */
KPHF_INLINE uint16_t
kphf_coin(uint64_t columns, uint16_t column)
{
	return (uint16_t) ((uint16_t) (columns >> 48) + (uint16_t) (columns >> 32) * column);
}

KPHF_INLINE uint32_t
kphf_node_child(KphfNode node, uint64_t key, uint64_t seed)
{
	switch (node.kind)
	{
		case KPHF_NODE_LEAF:
			return kphf_leaf_child(key, seed);
		case KPHF_NODE_QUARTER:
			return kphf_quarter_child(key, seed);
		case KPHF_NODE_HALVE:
			return kphf_halve_child(key, seed);
		case KPHF_NODE_BIASED:
			break;
	}
	return kphf_coin(kphf_columns(key, seed), seed % KPHF_COLUMNS) >= kphf_coin_threshold(node);
}

#endif
