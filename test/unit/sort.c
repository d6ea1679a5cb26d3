/*
 * The radix sort, against qsort.
 */
#include "core/sort.h"

#include "unit/harness.h"

static int
compare_pairs(const void *a, const void *b)
{
	const KphfPair *left = a;
	const KphfPair *right = b;

	return kphf_pair_less(*right, *left) - kphf_pair_less(*left, *right);
}

static void
check_sort(size_t count, uint64_t first_mask, bool skewed)
{
	KphfPair *pairs = kphf_alloc(&env, count, 3 * sizeof(KphfPair));
	KphfPair *expected = pairs + count;
	uint64_t *words = kphf_alloc(&env, count, 2 * sizeof(uint64_t));

	for (size_t i = 0; i < count; i++)
	{
		words[i] = (next_random() & first_mask) >> (skewed ? next_random() % 64 : 0);
		expected[i] = pairs[i] = (KphfPair){words[i], next_random() % 1000};
	}
	qsort(expected, count, sizeof(KphfPair), compare_pairs);
	kphf_sort_pairs(&env, pairs, pairs + 2 * count, count);
	kphf_sort_words(&env, words, words + count, count);
	for (size_t i = 0; i < count; i++)
		CHECK(kphf_pair_equal(pairs[i], expected[i]) && words[i] == expected[i].first);
	free(words);
	free(pairs);
}

void
test_sort(void)
{
	static const size_t counts[] = {0, 1, 2, 24, 25, 1000, 65536, 70000};
	static const uint64_t masks[] = {UINT64_MAX, 0, 0xF, 0x8000000000000301};

	for (size_t i = 0; i < LENGTH(counts); i++)
	{
		for (size_t m = 0; m < LENGTH(masks); m++)
			check_sort(counts[i], masks[m], false);
		check_sort(counts[i], UINT64_MAX, true);
	}
	done("sorting of even, repeated and skewed items", "");
}
