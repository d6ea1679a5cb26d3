/*
 * Chooses the pieces of a monotone function by their size in bits; ranks.h defines pieces, slots,
 * holes, buckets and local ranks.
 *
 * A range of numbers is priced as one piece, and as two ranges that are each cut in the same way.
 * The cheaper alternative is kept.
 */
#include "core/ranks/pieces.h"

#include "core/bits/bits.h"
#include "core/hash.h"
#include "core/modular.h"

/* A cut must save 1/LEAST_SAVING of the bits, because more pieces take longer to search */
#define LEAST_SAVING 64

/* What a hole takes in an Elias-Fano list, in quarters of a bit, beside its low bits */
#define HOLE_QUARTERS 11

typedef struct Cutter
{
	const KphfEnv *env;
	const uint64_t *numbers;
	uint64_t piece_bits; /* about what a piece's entries in the columns take */
	KphfList pieces;
} Cutter;

typedef struct PricedPiece
{
	KphfPiece piece;
	uint64_t bits;
} PricedPiece;

/* The greatest common divisor of the gaps, or 1 for a single number */
static uint64_t
common_step(const KphfEnv *env, const uint64_t *numbers, uint32_t count)
{
	uint64_t step = 0;

	for (uint32_t i = 1; i < count && step != 1; i++)
	{
		kphf_poll_at(env, i);
		step = kphf_gcd(step, numbers[i] - numbers[i - 1]);
	}
	return kphf_max(step, 1);
}

/*
 * Estimates the bits of all local ranks if the numbers go into buckets of width step.  For speed it
 * multiplies by the inverse instead of dividing, which counts a few numbers in the previous bucket.
 */
static uint64_t
local_rank_bits(const KphfEnv *env, const uint64_t *numbers, uint32_t count, uint64_t step)
{
	const uint64_t inverse = UINT64_MAX / step;
	uint64_t last_slot = 0;
	uint64_t local = 0;
	uint64_t bits = 0;

	for (uint32_t i = 1; i < count; i++)
	{
		const uint64_t slot = kphf_scale(numbers[i] - numbers[0] + 1, inverse);

		kphf_poll_at(env, i);
		local = (local + 1) & -(uint64_t) (slot == last_slot);
		last_slot = slot;

		/* A local rank that is a power of two widens those before it by a bit */
		bits += kphf_log2(2 * local + 1) + (local & -(uint64_t) ((local & (local - 1)) == 0));
	}
	return bits;
}

/* Returns a range of the numbers as one piece, in its cheapest form */
static PricedPiece
price_piece(const Cutter *cutter, uint32_t first, uint32_t count)
{
	const uint64_t *const numbers = cutter->numbers + first;
	const uint64_t span = numbers[count - 1] - numbers[0];
	const uint64_t step = common_step(cutter->env, numbers, count);
	const uint64_t holes = span / step - (count - 1);

	if (count < 2 || holes == 0)
		return (PricedPiece){{step, first, count, KPHF_PIECE_FULL}, cutter->piece_bits};

	const uint64_t width = span / count + 1;
	const uint64_t in_buckets =
		count + span / width + 1 + local_rank_bits(cutter->env, numbers, count, width);
	const uint64_t with_holes =
		holes > count ? UINT64_MAX
					  : holes * kphf_log2(count / holes + 1) + holes * HOLE_QUARTERS / 4;

	if (with_holes < in_buckets)
		return (PricedPiece){{step, first, count, KPHF_PIECE_HOLES},
							 cutter->piece_bits + with_holes};
	return (PricedPiece){{width, first, count, KPHF_PIECE_BUCKETS},
						 cutter->piece_bits + in_buckets};
}

/*
 * Returns the index, from first to just before end, of the number that follows the widest gap.
 * Returns best if no gap there is wider than the one before numbers[best].
 */
static uint32_t
after_widest_gap(const KphfEnv *env, const uint64_t *numbers, uint32_t first, uint32_t end,
				 uint32_t best)
{
	uint64_t widest = numbers[best] - numbers[best - 1];

	for (uint32_t i = first; i < end; i++)
	{
		kphf_poll_at(env, i);
		if (!KPHF_LIKELY(numbers[i] - numbers[i - 1] <= widest))
		{
			widest = numbers[i] - numbers[i - 1];
			best = i;
		}
	}
	return best;
}

/*
 * Returns how many of two or more numbers go left of the cut.  The cut is at the widest gap of all
 * if that exceeds a quarter of the span, and otherwise at the widest gap in the middle half.
 * Either the span or the count thus shrinks by a quarter, which keeps the recursion within about
 * 230 levels.
 */
static uint32_t
choose_cut(const KphfEnv *env, const uint64_t *numbers, uint32_t count)
{
	const uint32_t widest = after_widest_gap(env, numbers, 1, count, count / 2);

	if (numbers[widest] - numbers[widest - 1] > (numbers[count - 1] - numbers[0]) / 4)
		return widest;
	return after_widest_gap(env, numbers, count / 4 + 1, count - count / 4, count / 2);
}

/* Appends the pieces of a range, and returns their bits */
static uint64_t
cut_range(Cutter *cutter, uint32_t first, uint32_t count)
{
	const PricedPiece whole = price_piece(cutter, first, count);
	const size_t before = cutter->pieces.count;

	/*
	 * Loops over a short range never reach a poll, so poll if it spans a multiple of the interval
	 */
	if (first % KPHF_POLL_STEPS + count >= KPHF_POLL_STEPS)
		cutter->env->poll();
	if (whole.bits > 2 * cutter->piece_bits)
	{
		const uint32_t left = choose_cut(cutter->env, cutter->numbers + first, count);

		KPHF_ASSERT(left > 0 && left < count);

		uint64_t bits = cut_range(cutter, first, left);

		bits += cut_range(cutter, first + left, count - left);
		if (bits + bits / LEAST_SAVING < whole.bits)
			return bits;
	}
	cutter->pieces.count = before;
	*(KphfPiece *) kphf_list_grow(cutter->env, &cutter->pieces, 1, sizeof(KphfPiece)) = whole.piece;
	return whole.bits;
}

/* Merges neighbouring pieces of the form full that together still have equal gaps */
static void
join_full_pieces(Cutter *cutter)
{
	KphfPiece *const pieces = cutter->pieces.items;
	KphfPiece *last = pieces;

	for (size_t i = 1; i < cutter->pieces.count; i++)
	{
		const KphfPiece next = pieces[i];

		kphf_poll_at(cutter->env, i);
		if (last->form == KPHF_PIECE_FULL && next.form == KPHF_PIECE_FULL &&
			last->step == next.step &&
			cutter->numbers[next.first] - cutter->numbers[next.first - 1] == next.step)
			last->count += next.count;
		else
			*++last = next;
	}
	cutter->pieces.count = last - pieces + 1;
}

KphfList
kphf_cut_pieces(const KphfEnv *env, const uint64_t *numbers, uint64_t count)
{
	const uint64_t span = numbers[count - 1] - numbers[0];
	Cutter cutter = {
		.env = env,
		.numbers = numbers,
		.piece_bits = kphf_bit_width(span) + kphf_bit_width(span / count) +
					  kphf_bit_width(KPHF_PIECE_BUCKETS) + 2 * kphf_bit_width(count),
	};

	cut_range(&cutter, 0, count);
	join_full_pieces(&cutter);
	return cutter.pieces;
}
