/*
 * Shares out the bits of a CONSENSUS bin among its nodes.
 */
#include "core/split/tree.h"

#define ONE_BIT (1U << KPHF_FRACTION_BITS)
#define MAX_FRAGMENT (16 * (uint64_t) ONE_BIT)
#define MAX_ROOT_BITS 20

/* With more spare bits than this a node hardly ever backtracks */
#define MAX_SPARE (3 * (uint64_t) ONE_BIT)

/* log2(e), the lower bound in bits a key */
#define LOWER_BOUND 1.442695

/*
 * A chain survives a start with a probability of more than its leaves' spare
 * bits, so a root this many times richer fails about once in e^16 bins or less.
 */
#define ROOT_MARGIN 16

/* What bumping takes for a bin, over 0.6 log2(k) bits */
#define BUMPING_BITS 6

/* -log2 of the chance that one seed succeeds, by the log of the size */
static const uint32_t entropies[KPHF_MAX_TREE_LOG + 1] = {
	0,		65536,	92736,	570215, 153897, 493720, 218326, 250909, 283585,
	316306, 349051, 381808, 414570, 447335, 480102, 512869, 545637,
};

/*
 * A node is scanned about 1 / spare times, so time is least when spare bits go
 * by the square root of the cost of a scan.  These are those roots, between
 * what the plain and the vector kernels would like best.
 */
static const uint32_t weights[KPHF_MAX_TREE_LOG + 1] = {
	0, 6, 6, 10, 8, 13, 9, 11, 15, 20, 27, 37, 52, 73, 103, 146, 206,
};

uint32_t
kphf_node_entropy(uint32_t size_log)
{
	return entropies[size_log];
}

static void
sum_subtrees(KphfTree *tree)
{
	tree->subtree[0] = 0;
	for (uint32_t level = 1; level <= KPHF_MAX_TREE_LOG; level++)
	{
		const KphfNode node = kphf_node(1U << level, 1);

		tree->subtree[level] =
			tree->fragment[level] + node.size / node.part * tree->subtree[kphf_log2(node.part)];
	}
}

/* scale is the spare of a node of weight 1, in 2^-8 of a fixed-point unit */
static void
share_out(KphfTree *tree, uint64_t scale)
{
	for (uint32_t level = 0; level <= KPHF_MAX_TREE_LOG; level++)
		tree->fragment[level] = entropies[level] + kphf_min(MAX_SPARE, scale * weights[level] >> 8);

	const uint64_t leaf_spare = kphf_max(1, kphf_min(ONE_BIT, tree->fragment[3] - entropies[3]));

	tree->root_bits =
		kphf_min(MAX_ROOT_BITS, kphf_bit_width(ROOT_MARGIN * (uint64_t) ONE_BIT / leaf_spare));
	sum_subtrees(tree);
}

uint64_t
kphf_tree_bits(const KphfTree *tree, uint32_t size)
{
	uint64_t total = 0;

	while ((size & (size - 1)) != 0)
	{
		const KphfNode node = kphf_biased_node(size);

		total += kphf_biased_fragment(node) + tree->subtree[kphf_log2(node.part)];
		size -= node.part;
	}
	return tree->root_bits + kphf_div_up(total + tree->subtree[kphf_log2(size)], ONE_BIT);
}

void
kphf_tree_design(KphfTree *tree, uint32_t k, double overhead)
{
	const double allowed = k * (LOWER_BOUND + overhead) - (BUMPING_BITS + 0.6 * kphf_log2(k));

	/*
	 * In a small bin the root and the bumping may use up the whole overhead.
	 * The nodes get about half of it regardless, or the search would not end.
	 */
	uint64_t scale = (uint64_t) (overhead * ONE_BIT * 256 / 4);

	for (uint64_t step = MAX_SPARE * 256 / 8; step > scale / 512; step /= 2)
	{
		share_out(tree, scale + step);
		if ((double) kphf_tree_bits(tree, k) <= allowed)
			scale += step;
	}
	share_out(tree, scale);
}

void
kphf_tree_write(KphfWriter *writer, const KphfTree *tree, uint32_t k)
{
	kphf_write_number(writer, tree->root_bits);
	for (uint32_t level = 1; level <= kphf_log2(k); level++)
		kphf_write_number(writer, tree->fragment[level]);
}

void
kphf_tree_read(KphfReader *reader, uint32_t k, KphfTree *tree)
{
	*tree = (KphfTree){.root_bits = kphf_read_number(reader, 0, MAX_ROOT_BITS)};
	for (uint32_t level = 1; level <= kphf_log2(k); level++)
		tree->fragment[level] = kphf_read_number(reader, ONE_BIT, MAX_FRAGMENT);
	sum_subtrees(tree);
}
