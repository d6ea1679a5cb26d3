/*
 * The inner loops of the seed search (kernel.h), written over a vector type Lanes of LANES 64-bit
 * words.  node.h defines what they compute, and explains columns and words of seeds.
 *
 * A scan counts, for each of the 64 columns, the keys whose hash has a one there.  The counters
 * are bit-sliced: a word called plane p holds bit p of all 64 counts.  Leaves and quarters put a
 * different word of seeds in each lane, and halving nodes a different key.
 *
 * The including file defines KERNEL, KERNEL_NAME, TARGET, LANES and Lanes, and
 *   lane_offsets()        lane i holds i * KPHF_COLUMNS
 *   nonzero_lanes(v)      a bit for each lane that is not zero
 *   swap_lanes(v, by)     lane i holds lane i ^ by, for a power of two
 * It may define its own add3, under HAVE_ADD3, and under HAVE_PACK_LANES
 *   pack_lanes(to, v, m)  stores the lanes picked by m first, and any others after
 */
#include "core/split/kernel.h"

#define STEP KPHF_INLINE TARGET
#define UNROLLED _Pragma("GCC unroll 8")
#define ROTATE(v, by) (((v) >> (by)) | ((v) << (64 - (by))))

#define ALL_LANES ((1U << LANES) - 1)
#define MAX_PLANES (KPHF_MAX_TREE_LOG + 1)

#ifndef HAVE_ADD3
/* Adds a and b to sum bit by bit, and returns the carry */
STEP Lanes
add3(Lanes *sum, Lanes a, Lanes b)
{
	const Lanes odd = a ^ b;
	const Lanes carry = (a & b) | (odd & *sum);

	*sum ^= odd;
	return carry;
}
#endif

/* Turns products of key and multiplier into hashes, as kphf_columns does */
STEP Lanes
fold(Lanes product)
{
	return product ^ (product >> 32);
}

STEP Lanes
load_lanes(const uint64_t *words)
{
	Lanes lanes;

	memcpy(&lanes, words, sizeof(lanes));
	return lanes;
}

/* Stores the hits, and returns the result of a KphfScan */
STEP uint32_t
report(Lanes found, uint64_t *hits)
{
	memcpy(hits, &found, sizeof(found));
	return nonzero_lanes(found);
}

/* Adds eight words to planes 0 to 2, and returns the carry */
STEP Lanes
add8(Lanes *planes, const Lanes *words)
{
	Lanes fours[2];

	for (size_t half = 0; half < 2; half++, words += 4)
	{
		const Lanes first = add3(&planes[0], words[0], words[1]);
		const Lanes second = add3(&planes[0], words[2], words[3]);

		fours[half] = add3(&planes[1], first, second);
	}
	return add3(&planes[2], fours[0], fours[1]);
}

/* Adds a word to plane from, and carries through the planes below count */
STEP void
add_carry(Lanes *planes, uint32_t from, uint32_t count, Lanes carry)
{
	for (uint32_t p = from; p < count; p++)
	{
		const Lanes next = planes[p] & carry;

		planes[p] ^= carry;
		carry = next;
	}
}

/*
 * A key's child is three bits a, b, c.  Eight keys have eight different children exactly when each
 * child occurs an odd number of times.  That holds exactly when, modulo 2 and over all keys, abc
 * sums to 1, and a, b, c, ab, ac and bc each sum to 0.
 */
static TARGET uint32_t
scan_leaf(const KphfNode *node, const uint64_t *keys, uint64_t seed, uint64_t *hits)
{
	const Lanes multipliers = kphf_seed_multiplier(seed) + lane_offsets();
	Lanes sum = {0};
	Lanes ab = {0};
	Lanes ac = {0};
	Lanes bc = {0};
	Lanes abc = {0};

	(void) node;
	UNROLLED
	for (uint32_t i = 0; i < KPHF_LEAF_KEYS; i++)
	{
		const Lanes a = fold(multipliers * keys[i]);
		const Lanes b = ROTATE(a, 1);
		const Lanes c = ROTATE(a, 3);

		sum ^= a;
		ab ^= a & b;
		ac ^= a & c;
		bc ^= b & c;
		abc ^= a & b & c;
	}
	return report(abc & ~(sum | ROTATE(sum, 1) | ROTATE(sum, 3) | ab | ac | bc), hits);
}

/*
 * A key's child is two bits.  Each child has 8 of the 32 keys exactly when each bit is set in 16
 * keys, and both are set in 8.
 */
static TARGET uint32_t
scan_quarter(const KphfNode *node, const uint64_t *keys, uint64_t seed, uint64_t *hits)
{
	const Lanes multipliers = kphf_seed_multiplier(seed) + lane_offsets();
	Lanes set[5] = {0};
	Lanes both[5] = {0};

	(void) node;
	for (uint32_t start = 0; start < KPHF_QUARTER_KEYS; start += 8)
	{
		Lanes words[8];

		UNROLLED
		for (uint32_t i = 0; i < 8; i++)
			words[i] = fold(multipliers * keys[start + i]);
		add_carry(set, 3, 5, add8(set, words));
		UNROLLED
		for (uint32_t i = 0; i < 8; i++)
			words[i] &= ROTATE(words[i], 1);
		add_carry(both, 3, 4, add8(both, words));
	}

	const Lanes even = set[4] & ~(set[0] | set[1] | set[2] | set[3]);

	return report(even & ROTATE(even, 1) & both[3] & ~(both[0] | both[1] | both[2]), hits);
}

/* Finds the columns that are set in exactly half of the keys */
STEP uint32_t
count_halves(const uint64_t *keys, uint32_t size, uint32_t plane_count, uint64_t seed,
			 uint64_t *hits)
{
	const uint64_t multiplier = kphf_seed_multiplier(seed);
	Lanes planes[MAX_PLANES];
	Lanes low[3] = {0};
	Lanes wrong = {0};
	size_t at = 0;

	for (uint32_t p = 3; p < plane_count; p++)
		planes[p] = wrong;
	for (; at + 8 * (size_t) LANES <= size; at += 8 * (size_t) LANES)
	{
		Lanes words[8];

		UNROLLED
		for (size_t i = 0; i < 8; i++)
			words[i] = fold(load_lanes(keys + at + i * LANES) * multiplier);
		add_carry(planes, 3, plane_count, add8(low, words));
	}
	memcpy(planes, low, sizeof(low));
	for (uint32_t left = size % (8 * LANES) / LANES; left > 0; left--, at += LANES)
		add_carry(planes, 0, plane_count, fold(load_lanes(keys + at) * multiplier));
	if (size % LANES != 0)
	{
		/* A key of zero sets no column */
		uint64_t rest[LANES] = {0};

		memcpy(rest, keys + at, size % LANES * sizeof(uint64_t));
		add_carry(planes, 0, plane_count, fold(load_lanes(rest) * multiplier));
	}

	/* Sum across the lanes, plane by plane, with one carry for each halving */
	Lanes carries[3] = {0};

	for (uint32_t p = 0; p < plane_count; p++)
	{
		Lanes plane = planes[p];

		UNROLLED
		for (uint32_t step = 0; step != __builtin_ctz(LANES); step++)
			carries[step] = add3(&plane, swap_lanes(plane, 1U << step), carries[step]);
		wrong |= plane ^ -(uint64_t) ((size / 2 >> p) & 1);
	}
	return report(~wrong, hits) & 1;
}

static TARGET uint32_t
scan_halve(const KphfNode *node, const uint64_t *keys, uint64_t seed, uint64_t *hits)
{
	/* The commonest sizes get their counters in registers */
	if (node->size == 64)
		return count_halves(keys, 64, 7, seed, hits);
	if (node->size == 128)
		return count_halves(keys, 128, 8, seed, hits);
	return count_halves(keys, node->size, kphf_bit_width(node->size), seed, hits);
}

static TARGET uint32_t
scan_biased(const KphfNode *node, const uint64_t *keys, uint64_t seed, uint64_t *hits)
{
	const uint16_t threshold = kphf_coin_threshold(*node);
	uint16_t counts[KPHF_COLUMNS] = {0};
	uint64_t found = 0;

	for (uint32_t i = 0; i < node->size; i++)
	{
		const uint64_t columns = kphf_columns(keys[i], seed);

		for (uint16_t column = 0; column < KPHF_COLUMNS; column++)
			counts[column] += kphf_coin(columns, column) < threshold;
	}
	for (uint32_t column = 0; column < KPHF_COLUMNS; column++)
		found |= (uint64_t) (counts[column] == node->part) << column;
	hits[0] = found;
	return found != 0;
}

/* Splits in two by one column, or by the coin if kind is biased */
STEP void
split_in_two(KphfNode node, uint64_t *keys, uint64_t seed, uint64_t *scratch)
{
	uint32_t left = 0;
	uint32_t right = 0;
	uint32_t at = 0;

#ifdef HAVE_PACK_LANES
	for (; at + LANES <= node.size; at += LANES)
	{
		const Lanes words = load_lanes(keys + at);
		const Lanes columns = fold(words * kphf_seed_multiplier(seed));
		const uint64_t column = seed % KPHF_COLUMNS;
		Lanes sides;

		if (node.kind == KPHF_NODE_BIASED)
			sides = (kphf_coin_threshold(node) - 1 -
					 (((columns >> 48) + (columns >> 32) * column) & UINT16_MAX)) >>
					63;
		else
			sides = columns & (UINT64_C(1) << column);

		const uint32_t second = nonzero_lanes(sides);

		pack_lanes(keys + left, words, second ^ ALL_LANES);
		pack_lanes(scratch + right, words, second);
		right += __builtin_popcount(second);
		left = at + LANES - right;
	}
#endif
	for (; at < node.size; at++)
	{
		const uint64_t key = keys[at];
		const uint32_t child = kphf_node_child(node, key, seed);

		keys[left] = key;
		scratch[right] = key;
		left += 1 - child;
		right += child;
	}
	memcpy(keys + left, scratch, (node.size - node.part) * sizeof(uint64_t));
}

static TARGET void
partition(const KphfNode *node, uint64_t *keys, uint64_t seed, uint64_t *scratch)
{
	const KphfNode whole = {KPHF_NODE_HALVE, KPHF_QUARTER_KEYS, KPHF_QUARTER_KEYS / 2};
	const KphfNode half = {KPHF_NODE_HALVE, whole.part, whole.part / 2};
	const uint64_t next_column = seed - seed % KPHF_COLUMNS + (seed + 1) % KPHF_COLUMNS;

	switch (node->kind)
	{
		case KPHF_NODE_LEAF:
			break;
		case KPHF_NODE_QUARTER:
			split_in_two(whole, keys, next_column, scratch);
			split_in_two(half, keys, seed, scratch);
			split_in_two(half, keys + half.size, seed, scratch);
			break;
		case KPHF_NODE_HALVE:
			split_in_two((KphfNode){KPHF_NODE_HALVE, node->size, node->part}, keys, seed, scratch);
			break;
		case KPHF_NODE_BIASED:
			split_in_two((KphfNode){KPHF_NODE_BIASED, node->size, node->part}, keys, seed, scratch);
			break;
	}
}

const KphfKernel KERNEL = {
	.name = KERNEL_NAME,
	.lanes = LANES,
	.scan = {scan_leaf, scan_quarter, scan_halve, scan_biased},
	.partition = partition,
};
