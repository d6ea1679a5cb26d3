/*
 * CONSENSUS-RecSplit within one bin: where the seed fragments lie, and lookup.
 *
 * A bin whose size is no power of two splits off its largest power with a
 * biased node, then that power's subtree follows, then the rest likewise.  A
 * subtree lists its nodes level by level.
 *
 * The fragments run from the bin's top bit downwards.  A node's seed is the
 * window that starts at its own fragment, so it takes in the fragments before
 * it, and for the first nodes whatever lies above the bin.  Positions are in
 * fixed point, which lets a node have a fractional number of bits.
 */
#ifndef KPHF_CORE_SPLIT_TREE_H
#define KPHF_CORE_SPLIT_TREE_H

#include "core/bits/codec.h"
#include "core/split/node.h"

#define KPHF_FRACTION_BITS 16

/* Limits and default of the overhead option, in bits a key */
#define KPHF_MIN_OVERHEAD 0.001
#define KPHF_MAX_OVERHEAD 1.0
#define KPHF_DEFAULT_OVERHEAD 0.1

/* Arrays are indexed by the log of a node's size, and hold fixed-point bits */
typedef struct KphfTree
{
	uint32_t root_bits; /* whole bits added to the first fragment */
	uint32_t fragment[KPHF_MAX_TREE_LOG + 1];
	uint64_t subtree[KPHF_MAX_TREE_LOG + 1];
} KphfTree;

/* Sizes the fragments for bins of at most k keys */
extern void kphf_tree_design(KphfTree *tree, uint32_t k, double overhead);
extern void kphf_tree_write(KphfWriter *writer, const KphfTree *tree, uint32_t k);
extern void kphf_tree_read(KphfReader *reader, uint32_t k, KphfTree *tree);

/* Whole bits that a bin of this size takes */
extern uint64_t kphf_tree_bits(const KphfTree *tree, uint32_t size);

/* Bits of information in an exact split, in fixed point; size is a power of two */
extern uint32_t kphf_node_entropy(uint32_t size_log);

/* The node that splits the largest power of two off a size that is none */
KPHF_INLINE KphfNode
kphf_biased_node(uint32_t size)
{
	return (KphfNode){KPHF_NODE_BIASED, size, 1U << kphf_log2(size)};
}

/* Stored.  A biased node's fragment: its information and one or two spare bits */
KPHF_INLINE uint64_t
kphf_biased_fragment(KphfNode node)
{
	return (uint64_t) (kphf_bit_width(node.size - node.part) / 2 + 3) << KPHF_FRACTION_BITS;
}

/* The seed of a level's node, where the level starts at position */
KPHF_INLINE uint64_t
kphf_tree_seed(const uint8_t *bits, uint64_t position, uint64_t fragment, uint64_t node)
{
	return kphf_window(bits, (position - fragment - node * fragment) >> KPHF_FRACTION_BITS);
}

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
