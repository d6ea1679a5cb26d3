/*
 * A most-significant-digit radix sort of items that are one or two 64-bit words wide.
 *
 * Each pass starts at the highest bit in which its items differ, so skew and duplicates cost few
 * extra passes.  Once a range fits the cache it gets about one bucket per item, and an insertion
 * sort finishes it.
 */
#include "core/sort.h"

#include "core/bits/bits.h"

/* Ranges up to this length are left to the insertion sort */
#define SHORT_RANGE 24

/* Ranges up to 2^CACHED_BITS items fit the second-level cache */
#define CACHED_BITS 16

/* Bits per pass over a longer range: more streams of writes would thrash the TLB */
#define STREAM_BITS 9

static void sort_range(const KphfEnv *env, uint64_t *items, uint64_t *other, size_t count,
					   uint32_t width, bool in_place);

KPHF_INLINE KphfPair
item_at(const uint64_t *items, size_t index, uint32_t width)
{
	return (KphfPair){items[index * width], width == 2 ? items[index * width + 1] : 0};
}

KPHF_INLINE void
put_item(uint64_t *items, size_t index, uint32_t width, KphfPair item)
{
	items[index * width] = item.first;
	if (width == 2)
		items[index * width + 1] = item.second;
}

uint32_t
kphf_counts_to_starts(uint32_t *counts, size_t length)
{
	uint32_t total = 0;
	uint32_t largest = 0;

	for (size_t i = 0; i < length; i++)
	{
		const uint32_t count = counts[i];

		counts[i] = total;
		total += count;
		largest = count > largest ? count : largest;
	}
	return largest;
}

/* from and to may be the same array */
KPHF_INLINE void
insertion_sort(const KphfEnv *env, const uint64_t *from, uint64_t *to, size_t count, uint32_t width)
{
	for (size_t i = 0; i < count; i++)
	{
		const KphfPair item = item_at(from, i, width);
		size_t at = i;

		kphf_poll_at(env, i + 1);
		for (; at > 0 && kphf_pair_less(item, item_at(to, at - 1, width)); at--)
			put_item(to, at, width, item_at(to, at - 1, width));
		put_item(to, at, width, item);
	}
}

/* The bits in which the items' words differ.  Only the highest counts, so it may stop early. */
KPHF_INLINE uint64_t
differing_bits(const KphfEnv *env, const uint64_t *words, size_t count, uint32_t width)
{
	uint64_t bits = 0;

	for (size_t start = 0; start < count && bits >> 63 == 0; start += KPHF_POLL_STEPS)
	{
		const size_t end = kphf_min(count, start + KPHF_POLL_STEPS);

		if (start > 0)
			env->poll();
		for (size_t i = start; i < end; i++)
			bits |= words[i * width] ^ words[0];
	}
	return bits;
}

/*
 * Sorts a range, with other as scratch space.  The result is in items if in_place, or else in
 * other.  The two arrays swap roles at each level of the recursion.
 */
KPHF_INLINE void
radix_pass(const KphfEnv *env, uint64_t *items, uint64_t *other, size_t count, uint32_t width,
		   bool in_place)
{
	uint64_t *const result = in_place ? items : other;
	const uint64_t *words = items;
	uint64_t differing = 0;

	if (count > SHORT_RANGE)
	{
		differing = differing_bits(env, words, count, width);
		if (differing == 0 && width == 2)
			differing = differing_bits(env, ++words, count, width);
	}
	if (differing == 0)
	{
		insertion_sort(env, items, result, count, width);
		return;
	}

	const bool cached = count <= (size_t) 1 << CACHED_BITS;
	const uint32_t top = kphf_bit_width(differing);
	const uint32_t bits = kphf_min(top, cached ? kphf_bit_width(count) : STREAM_BITS);
	const uint32_t shift = top - bits;
	const uint64_t mask = kphf_mask(bits);
	uint32_t *const ends = kphf_alloc_zeros(env, mask + 1, sizeof(uint32_t));

	for (size_t i = 0; i < count; i++)
	{
		kphf_poll_at(env, i);
		ends[(words[i * width] >> shift) & mask]++;
	}

	const uint32_t longest = kphf_counts_to_starts(ends, mask + 1);

	for (size_t i = 0; i < count; i++)
	{
		kphf_poll_at(env, i);
		put_item(other, ends[(words[i * width] >> shift) & mask]++, width,
				 item_at(items, i, width));
	}

	if (longest <= SHORT_RANGE)
		insertion_sort(env, other, result, count, width);
	else
	{
		for (size_t digit = 0, start = 0; digit <= mask; start = ends[digit++])
			if (ends[digit] > start)
				sort_range(env, other + start * width, items + start * width, ends[digit] - start,
						   width, !in_place);
	}
	env->free(ends);
}

/* Compiles radix_pass once for each width */
static void
sort_range(const KphfEnv *env, uint64_t *items, uint64_t *other, size_t count, uint32_t width,
		   bool in_place)
{
	KPHF_ASSERT(count <= UINT32_MAX);
	if (width == 1)
		radix_pass(env, items, other, count, 1, in_place);
	else
		radix_pass(env, items, other, count, 2, in_place);
}

void
kphf_sort_words(const KphfEnv *env, uint64_t *items, uint64_t *scratch, size_t count)
{
	sort_range(env, items, scratch, count, 1, true);
}

void
kphf_sort_pairs(const KphfEnv *env, KphfPair *items, KphfPair *scratch, size_t count)
{
	sort_range(env, (uint64_t *) items, (uint64_t *) scratch, count, 2, true);
}

size_t
kphf_distinct_pairs(const KphfEnv *env, KphfPair *items, size_t count)
{
	KphfPair *const scratch = kphf_alloc(env, count, sizeof(KphfPair));
	size_t kept = 0;

	kphf_sort_pairs(env, items, scratch, count);
	env->free(scratch);
	for (size_t i = 0; i < count; i++)
	{
		kphf_poll_at(env, i);
		if (kept == 0 || !kphf_pair_equal(items[i], items[kept - 1]))
			items[kept++] = items[i];
	}
	return kept;
}
