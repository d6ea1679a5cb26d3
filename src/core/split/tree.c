/*
 * Chooses the length of each node's seed fragment in a CONSENSUS bin; tree.h explains fragments.
 *
 * A fragment needs at least the node's entropy, the information in an exact split.  What it has
 * beyond that is its spare bits.  More spare bits make the function larger and the search faster.
 */
#include "core/split/tree.h"

#define ONE_BIT (1U << KPHF_FRACTION_BITS)
#define MAX_FRAGMENT (16 * (uint64_t) ONE_BIT)
#define MAX_ROOT_BITS 20

/* With more spare bits than this a node hardly ever backtracks */
#define MAX_SPARE (3 * (uint64_t) ONE_BIT)

/* log2(e), the least bits per key of any minimal perfect hash function */
#define LOWER_BOUND 1.442695

/*
 * Each value of the root bits starts a search, whose chance of success is more than the spare bits
 * of a leaf.  The root gets this many times the starts that are expected to be needed, so at most
 * about one bin in e^16 fails.
 */
#define ROOT_MARGIN 16

/* Bumping, which assigns keys to bins, takes about this many bits per bin, plus 0.6 log2(k). */
#define BUMPING_BITS 6

/* -log2 of the chance that one seed succeeds, in fixed point, by log2 of the node's size */
static const uint32_t entropies[KPHF_MAX_TREE_LOG + 1] = {
	0,		65536,	92736,	570215, 153897, 493720, 218326, 250909, 283585,
	316306, 349051, 381808, 414570, 447335, 480102, 512869, 545637,
};

/*
 * A node's share of the spare bits, by log2 of its size.  A node is scanned about 1 / spare times,
 * so the search is fastest if spare bits are proportional to the square root of the cost of a scan.
 * These are those roots, as a compromise between the plain and the vector kernels.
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

/* Sets all lengths.  scale is the spare bits of a node of weight 1, in 2^-8 fixed-point units. */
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
	KPHF_ASSERT(k > 0 && k <= 1U << KPHF_MAX_TREE_LOG);

	const double allowed = k * (LOWER_BOUND + overhead) - (BUMPING_BITS + 0.6 * kphf_log2(k));

	/*
	 * In a small bin the root and the bumping may use up the whole overhead.
	 * The nodes get about half of it regardless, or the search would not end.
	 */
	uint64_t scale = (uint64_t) (overhead * ONE_BIT * 256 / 4);

	/* Binary search for the largest scale at which a full bin stays within the allowed bits */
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
