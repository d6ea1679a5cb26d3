/*
 * Writes, searches and decodes ascending sequences; ascending.h has the format and its terms.
 */
#include "core/monotone/ascending.h"

#include "core/modular.h"

/* The greatest common divisor of the differences between two or more numbers */
static uint64_t
common_step(const uint64_t *values, uint32_t count)
{
	uint64_t step = values[1] - values[0];

	for (uint32_t i = 2; i < count && step > 1; i++)
		step = kphf_gcd(step, values[i] - values[i - 1]);
	return step;
}

/* Returns the low width of the shortest Elias-Fano code, or 0 if a bitmap is shorter still */
static uint32_t
best_low_width(uint64_t last, uint32_t count)
{
	const uint32_t width = kphf_min(KPHF_SCAN_BITS, kphf_log2(last / count | 1));

	return last < (uint64_t) count * (width + 1) + (last >> width) ? 0 : width;
}

void
kphf_ascending_write(KphfBitsOut *out, const uint64_t *values, uint32_t count)
{
	if (count <= 1)
		return;

	const uint64_t step = common_step(values, count);
	const uint64_t last = (values[count - 1] - values[0]) / step;

	kphf_put_number(out, step);
	kphf_put_number(out, last - (count - 1));
	if (last == count - 1)
		return;

	const uint32_t width = best_low_width(last, count);

	kphf_put(out, 6, width);

	const uint64_t low = out->at;
	const uint64_t high = low + (uint64_t) count * width;

	for (uint32_t i = 0; i < count && out->bits != NULL; i++)
	{
		const uint64_t value = step == 1 ? values[i] - values[0] : (values[i] - values[0]) / step;

		KPHF_ASSERT(i == 0 || values[i] > values[i - 1]);
		if (width > 0)
			kphf_set_bits(out->bits, low + (uint64_t) i * width, width, value);
		kphf_set_bit(out->bits, high + (width == 0 ? value : (value >> width) + i));
	}
	out->at = high + (last >> width) + (width == 0 ? 1 : count);
}

static uint32_t
rank_in_bitmap(const KphfAscending *sequence, uint64_t value, bool *present)
{
	const uint64_t end = sequence->high + value;
	uint64_t at = sequence->high;
	uint32_t rank = 0;

	for (; end - at > KPHF_SCAN_BITS; at += KPHF_SCAN_BITS)
		rank += kphf_popcount(kphf_get_bits(sequence->bits, at, KPHF_SCAN_BITS));
	*present = kphf_get_bit(sequence->bits, end);
	return rank + kphf_popcount(kphf_get_bits(sequence->bits, at, end - at));
}

/* Each zero of the high bitmap ends a bucket: the values that differ only in their low bits */
static uint32_t
rank_in_elias_fano(const KphfAscending *sequence, uint64_t value, bool *present)
{
	const uint32_t width = sequence->low_width;
	const uint64_t bucket = value >> width;
	const uint64_t wanted = value & kphf_mask(width);
	uint64_t at = bucket == 0 ? sequence->high
							  : 1 + kphf_skip_marks(sequence->bits, sequence->end, sequence->high,
													bucket - 1, KPHF_MARK_ZEROS);
	uint64_t rank = at - sequence->high - bucket;

	*present = false;
	for (; rank < sequence->count && at < sequence->end && kphf_get_bit(sequence->bits, at);
		 rank++, at++)
	{
		const uint64_t low = kphf_get_bits(sequence->bits, sequence->low + rank * width, width);

		if (low >= wanted)
		{
			*present = low == wanted;
			break;
		}
	}
	return rank;
}

uint32_t
kphf_ascending_rank(const KphfAscending *sequence, uint64_t value, bool *present)
{
	const bool on_step = sequence->step == 1 || value % sequence->step == 0;
	const uint64_t steps = sequence->step == 1 ? value : value / sequence->step + !on_step;
	uint32_t rank = sequence->count;

	*present = steps <= sequence->last;
	if (!*present)
		return rank;
	if (sequence->high == sequence->end)
		rank = steps;
	else if (sequence->low_width == 0)
		rank = rank_in_bitmap(sequence, steps, present);
	else
		rank = rank_in_elias_fano(sequence, steps, present);

	/* Damaged bits could give any rank */
	*present &= on_step && rank < sequence->count;
	return kphf_min(rank, sequence->count);
}

void
kphf_ascending_read(const KphfAscending *sequence, uint32_t first, uint32_t end, uint64_t base,
					uint64_t *values)
{
	const uint8_t *const bits = sequence->bits;
	const uint64_t step = sequence->step;
	const uint32_t width = sequence->low_width;
	uint32_t i = first;

	if (sequence->high != sequence->end)
		for (uint64_t at =
				 kphf_skip_marks(bits, sequence->end, sequence->high, first, KPHF_MARK_ONES);
			 i < end && at < sequence->end; at += KPHF_SCAN_BITS)
			for (uint64_t ones = kphf_get_bits(bits, at, KPHF_SCAN_BITS); ones != 0 && i < end;
				 ones &= ones - 1, i++)
			{
				const uint64_t one = at + kphf_lowest_bit(ones) - sequence->high;
				const uint64_t value =
					width == 0
						? one
						: (one - i) << width |
							  kphf_get_bits(bits, sequence->low + (uint64_t) i * width, width);

				values[i - first] = base + value * step;
			}

	/*
	 * This decodes all of a sequence without slack, and fills in for ones that damage has removed
	 */
	for (; i < end; i++)
		values[i - first] = base + i * step;
}
