/*
 * CONSENSUS-RecSplit within one bin: where each node's seed is stored, and the lookup.
 *
 * A tree of nodes (node.h) splits a bin's keys until each has a slot of its own.  If the bin's size
 * is not a power of two, a biased node first splits off the largest power.  That power's subtree
 * follows, level by level, and then the remaining keys in the same way.
 *
 * In that order, each node owns a fragment of the bin's bits, from the top bit downwards.  A node's
 * seed is the 57 bits from the start of its fragment upwards.  So it includes the fragments of the
 * nodes before it, and for the first nodes whatever lies above the bin.  Positions are in fixed
 * point and are rounded down when used, so a fragment can have a fractional length.  The first
 * fragment also gets root_bits extra bits, because the search cannot backtrack beyond it.
 *
 * For example, take 6 root bits, and fragments of 1.68 and 1.26 bits for nodes of 4 and 2 keys.  A
 * bin of five keys then takes 14 bits.  One such bin is 00100010000000, lowest bit first, with
 * zeros above it:
 *
 *     node        position           seed is read from bit   seed
 *     5 to 4 + 1  14 - 6 - 3 = 5     5                       2
 *     4 to 2 + 2  5 - 1.68 = 3.32    3                       8
 *     2 to 1 + 1  3.32 - 1.26        2                       17
 *     2 to 1 + 1  3.32 - 2 * 1.26    0                       68
 */
#ifndef KPHF_CORE_SPLIT_TREE_H
#define KPHF_CORE_SPLIT_TREE_H

#include "core/bits/codec.h"
#include "core/split/node.h"

/* Bits after the point in a fixed-point position or length */
#define KPHF_FRACTION_BITS 16

/* Limits and default of the overhead option, in bits per key */
#define KPHF_MIN_OVERHEAD 0.001
#define KPHF_MAX_OVERHEAD 1.0
#define KPHF_DEFAULT_OVERHEAD 0.1

/* The lengths that all bins share.  The arrays are in fixed point, by log2 of a node's size. */
typedef struct KphfTree
{
	uint32_t root_bits;						  /* whole bits added to the first fragment */
	uint32_t fragment[KPHF_MAX_TREE_LOG + 1]; /* of one node */
	uint64_t subtree[KPHF_MAX_TREE_LOG + 1];  /* of a node and all below it; not stored */
} KphfTree;

/* Chooses the lengths for bins of at most k keys, at overhead bits per key above the lower bound */
extern void kphf_tree_design(KphfTree *tree, uint32_t k, double overhead);
extern void kphf_tree_write(KphfWriter *writer, const KphfTree *tree, uint32_t k);
extern void kphf_tree_read(KphfReader *reader, uint32_t k, KphfTree *tree);

/* Whole bits that a bin of this size takes */
extern uint64_t kphf_tree_bits(const KphfTree *tree, uint32_t size);

/* -log2 of the chance that a seed suits a node of 2^size_log keys, in fixed point; for the tests */
extern uint32_t kphf_node_entropy(uint32_t size_log);

/* The node that splits the largest power of two off size keys */
KPHF_INLINE KphfNode
kphf_biased_node(uint32_t size)
{
	return (KphfNode){KPHF_NODE_BIASED, size, 1U << kphf_log2(size)};
}

/*
 * The length of a biased node's fragment: the information in its split, and one or two spare bits.
 * Part of the stored format.
 */
KPHF_INLINE uint64_t
kphf_biased_fragment(KphfNode node)
{
	return (uint64_t) (kphf_bit_width(node.size - node.part) / 2 + 3) << KPHF_FRACTION_BITS;
}

/* The seed of the node with this index in its level, whose fragments run down from position */
KPHF_INLINE uint64_t
kphf_tree_seed(const uint8_t *bits, uint64_t position, uint64_t fragment, uint64_t node)
{
	return kphf_window(bits, (position - fragment - node * fragment) >> KPHF_FRACTION_BITS);
}

/*
 * A key's slot in a subtree of 2^size_log keys, whose fragments run down from position.  Nodes
 * halve their keys, except that 2^5 keys are quartered and 2^3 keys are a leaf; see kphf_node.
 */
KPHF_INLINE uint32_t
kphf_subtree_slot(const KphfTree *tree, const uint8_t *bits, uint64_t position, uint32_t size_log,
				  uint64_t key)
{
	uint64_t node = 0;
	uint64_t nodes = 1;

	for (; size_log > 0 && size_log != 5 && size_log != 3; size_log--, nodes *= 2)
	{
		const uint64_t fragment = tree->fragment[size_log];

		node = 2 * node + kphf_halve_child(key, kphf_tree_seed(bits, position, fragment, node));
		position -= nodes * fragment;
	}
	if (size_log == 0)
		return node;
	if (size_log == 5)
	{
		const uint64_t fragment = tree->fragment[5];

		node = 4 * node + kphf_quarter_child(key, kphf_tree_seed(bits, position, fragment, node));
		position -= nodes * fragment;
	}
	return 8 * node + kphf_leaf_child(key, kphf_tree_seed(bits, position, tree->fragment[3], node));
}

/* A key's slot, below size, in the bin whose bits end at top */
KPHF_INLINE uint32_t
kphf_tree_slot(const KphfTree *tree, const uint8_t *bits, uint64_t top, uint32_t size, uint64_t key)
{
	uint64_t position = (top - tree->root_bits) << KPHF_FRACTION_BITS;
	uint32_t first = 0;

	while ((size & (size - 1)) != 0)
	{
		const KphfNode node = kphf_biased_node(size);

		position -= kphf_biased_fragment(node);
		if (kphf_node_child(node, key, kphf_window(bits, position >> KPHF_FRACTION_BITS)) == 0)
			break;
		position -= tree->subtree[kphf_log2(size)];
		first += node.part;
		size -= node.part;
	}
	return first + kphf_subtree_slot(tree, bits, position, kphf_log2(size), key);
}

#endif
