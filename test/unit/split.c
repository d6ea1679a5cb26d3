/*
 * The kernels against the definition of a split, and the CONSENSUS search.
 */
#include <math.h>

#include "core/split/chain.h"
#include "core/split/kernel.h"
#include "unit/harness.h"

#define MOST 2100

static uint64_t keys[MOST];

static bool
splits_exactly(KphfNode node, uint64_t seed)
{
	uint32_t counts[KPHF_LEAF_KEYS] = {0};

	for (uint32_t i = 0; i < node.size; i++)
		counts[kphf_node_child(node, keys[i], seed)]++;
	for (uint32_t child = 0; child * node.part < node.size; child++)
		if (counts[child] != kphf_min(node.part, node.size - child * node.part))
			return false;
	return true;
}

static void
check_partition(const KphfKernel *kernel, KphfNode node, uint64_t seed)
{
	uint64_t *moved = kphf_alloc(&env, node.size, sizeof(uint64_t));
	uint64_t *scratch = kphf_alloc(&env, node.size + kernel->lanes, sizeof(uint64_t));
	uint64_t difference = 0;

	memcpy(moved, keys, node.size * sizeof(uint64_t));
	kernel->partition(&node, moved, seed, scratch);
	for (uint32_t i = 0; i < node.size; i++)
	{
		CHECK(kphf_node_child(node, moved[i], seed) == i / node.part);
		difference += moved[i] - keys[i];
	}
	CHECK(difference == 0);
	free(scratch);
	free(moved);
}

static void
check_kernel(const KphfKernel *kernel, KphfNode node)
{
	snprintf(doing, sizeof(doing), "node of %u keys", node.size);
	for (uint32_t found = 0, round = 0; found < 20 && CHECK(round < 1000); round++)
	{
		const uint64_t base = next_random() << 9;
		uint64_t hits[KPHF_MAX_LANES];

		for (uint32_t i = 0; i < node.size; i++)
			keys[i] = next_random();

		const uint32_t live = kernel->scan[node.kind](&node, keys, base, hits);

		for (uint32_t seed = 0; seed < KPHF_COLUMNS * kphf_scan_words(kernel, node.kind); seed++)
		{
			const bool hit = hits[seed / KPHF_COLUMNS] >> seed % KPHF_COLUMNS & 1;

			CHECK(hit == splits_exactly(node, base + seed));
			CHECK((live >> seed / KPHF_COLUMNS & 1) == (hits[seed / KPHF_COLUMNS] != 0));
			if (hit && node.kind != KPHF_NODE_LEAF)
				check_partition(kernel, node, base + seed);
			found += hit;
		}
	}
}

static void
test_kernels(void)
{
	static const uint32_t sizes[] = {2,	 3,	  4,   7,	8,	  16,	32,	 33,
									 64, 100, 128, 512, 1025, 1914, 2048};
	static const uint32_t halves[] = {3, 4, 35, 100, 400};

	for (uint32_t k = 0; kphf_kernel(k) != NULL; k++)
	{
		for (size_t i = 0; i < LENGTH(sizes); i++)
			check_kernel(kphf_kernel(k), kphf_node(sizes[i], 1));
		for (size_t i = 0; i < LENGTH(halves); i++)
			check_kernel(kphf_kernel(k), kphf_node(2 * halves[i], halves[i]));
		done("finds exactly the seeds that split: kernel ", kphf_kernel(k)->name);
	}
}

static void
test_entropies(void)
{
	for (uint32_t level = 1; level <= KPHF_MAX_TREE_LOG; level++)
	{
		const KphfNode node = kphf_node(1U << level, 1);
		const double parts = (double) node.size / node.part;
		const double nats =
			node.size * log(parts) - lgamma(node.size + 1) + parts * lgamma(node.part + 1);

		CHECK(fabs(ldexp(nats / log(2), KPHF_FRACTION_BITS) - kphf_node_entropy(level)) < 0.51);
	}
	done("the table of entropies is the multinomial's", "");
}

/* Returns whether the search succeeded */
static bool
check_chain(uint32_t size, double overhead, bool repeat_a_key)
{
	static uint8_t bits[MOST];
	KphfTree tree;

	kphf_tree_design(&tree, size, overhead);

	const uint64_t bottom = 64 + next_random() % 8;
	const uint64_t top = bottom + kphf_tree_bits(&tree, size);
	KphfChain *chain = kphf_chain_create(&env, &tree, size);

	snprintf(doing, sizeof(doing), "bin of %u keys", size);
	memset(bits, 0xFF, sizeof(bits));
	for (uint32_t i = 0; i < size; i++)
		keys[i] = i == 1 && repeat_a_key ? keys[0] : next_random();

	const bool solved = kphf_chain_solve(chain, keys, bits, top);

	if (solved)
	{
		kphf_chain_order(chain, keys);
		for (uint32_t i = 0; i < size; i++)
			CHECK(kphf_tree_slot(&tree, bits, top, size, keys[i]) == i);
		CHECK(kphf_get_bits(bits, bottom - 32, 32) == UINT32_MAX);
		CHECK(kphf_get_bits(bits, top, 32) == UINT32_MAX);
	}
	kphf_chain_free(chain);
	return solved;
}

void
test_split(void)
{
	test_kernels();
	test_entropies();

	for (uint32_t size = 1; size <= MOST; size++)
		CHECK(check_chain(size, size % 50 == 0 ? 0.005 : 0.1, false));
	done("a bin of any size gets a bijection within its own bits", "");

	CHECK(!check_chain(2, 0.1, true));
	CHECK(!check_chain(512, 0.1, true));
	polls = 0;
	CHECK(!check_chain(MOST, 0.005, true));
	CHECK(polls > 4); /* the start alone polls up to 4 times */
	done("a search that cannot succeed ends, and polls meanwhile", "");
}
