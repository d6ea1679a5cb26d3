/*
 * Writes a monotone function; ranks.h has the format and its terms.
 */
#include "core/ranks/ranks.h"

#include "core/bits/stream.h"
#include "core/sort.h"

/* One piece's entry in each column */
typedef struct PieceRecord
{
	uint64_t fields[KPHF_PIECE_COLUMNS];
} PieceRecord;

/* The contents of the shared codes, collected piece by piece */
typedef struct Codes
{
	const KphfEnv *env;
	uint64_t salt;
	uint64_t slots[KPHF_PIECE_FORMS];	   /* so far, by form */
	uint64_t numbers[KPHF_PIECE_FORMS];	   /* likewise */
	KphfList holes;						   /* uint32_t: each empty slot */
	KphfList sizes;						   /* uint32_t: each bucket's size */
	KphfList digits[KPHF_RANK_DIGIT_BITS]; /* KphfPair: hash and digit, by width less 1 */
} Codes;

static void
add_holes(Codes *codes, const KphfPiece *piece, const uint64_t *numbers, uint64_t slots)
{
	uint32_t *next =
		kphf_list_grow(codes->env, &codes->holes, slots - piece->count, sizeof(uint32_t));

	for (uint64_t slot = 0, i = 0; slot < slots; slot++)
	{
		kphf_poll_at(codes->env, slot);
		if (numbers[i] - numbers[0] == slot * piece->step)
			i++;
		else
			*next++ = codes->slots[KPHF_PIECE_HOLES] + slot;
	}
}

/* Adds the digits of the local ranks for one bucket of two or more numbers */
static void
add_local_ranks(Codes *codes, const uint64_t *numbers, uint64_t size)
{
	const uint32_t bits = kphf_bit_width(size - 1);

	for (uint32_t bit = 0; bit < bits; bit += KPHF_RANK_DIGIT_BITS)
	{
		const uint32_t width = kphf_min(bits - bit, KPHF_RANK_DIGIT_BITS);
		KphfPair *const entries =
			kphf_list_grow(codes->env, &codes->digits[width - 1], size, sizeof(KphfPair));

		for (uint64_t i = 0; i < size; i++)
		{
			kphf_poll_at(codes->env, i + 1);
			entries[i] = (KphfPair){kphf_digit_hash(numbers[i], codes->salt, bit),
									(i >> bit) & kphf_mask(width)};
		}
	}
}

static void
add_buckets(Codes *codes, const KphfPiece *piece, const uint64_t *numbers, uint64_t slots)
{
	uint32_t *const sizes = kphf_list_grow(codes->env, &codes->sizes, slots, sizeof(uint32_t));

	for (uint64_t slot = 0, first = 0, end = 0; slot < slots; slot++, first = end)
	{
		const uint64_t start = numbers[0] + slot * piece->step;

		kphf_poll_at(codes->env, slot);
		while (end < piece->count && numbers[end] - start < piece->step)
			kphf_poll_at(codes->env, ++end);
		sizes[slot] = end - first;
		if (end - first > 1)
			add_local_ranks(codes, numbers + first, end - first);
	}
}

static PieceRecord
add_piece(Codes *codes, const KphfPiece *piece, const uint64_t *all_numbers)
{
	const uint64_t *const numbers = all_numbers + piece->first;
	const uint64_t slots = (numbers[piece->count - 1] - numbers[0]) / piece->step + 1;
	const PieceRecord record = {{
		[KPHF_COLUMN_START] = numbers[0] - all_numbers[0],
		[KPHF_COLUMN_STEP] = piece->step - 1,
		[KPHF_COLUMN_FORM] = piece->form,
		[KPHF_COLUMN_FIRST_SLOT] = codes->slots[piece->form],
		[KPHF_COLUMN_BASE] = piece->first - codes->numbers[piece->form],
	}};

	KPHF_ASSERT(slots <= 2 * (uint64_t) piece->count);
	KPHF_ASSERT(piece->form != KPHF_PIECE_FULL || slots == piece->count);
	if (piece->form == KPHF_PIECE_HOLES)
		add_holes(codes, piece, numbers, slots);
	else if (piece->form == KPHF_PIECE_BUCKETS)
		add_buckets(codes, piece, numbers, slots);
	codes->slots[piece->form] += slots;
	codes->numbers[piece->form] += piece->count;
	return record;
}

static void
write_columns(KphfWriter *writer, const PieceRecord *records, uint64_t count)
{
	uint32_t widths[KPHF_PIECE_COLUMNS] = {0};

	for (KphfPieceColumn column = 0; column < KPHF_PIECE_COLUMNS; column++)
	{
		for (uint64_t i = 0; i < count; i++)
		{
			kphf_poll_at(writer->env, i);
			widths[column] = kphf_max(widths[column], kphf_bit_width(records[i].fields[column]));
		}
		kphf_write_number(writer, widths[column]);
	}
	for (KphfPieceColumn column = 0; column < KPHF_PIECE_COLUMNS; column++)
	{
		KphfBitsOut out = {kphf_write_bits(writer, count * widths[column]), 0};

		for (uint64_t i = 0; i < count; i++)
		{
			kphf_poll_at(writer->env, i);
			kphf_put_wide(&out, widths[column], records[i].fields[column]);
		}
	}
}

static void
write_holes(KphfWriter *writer, const Codes *codes)
{
	kphf_write_number(writer, codes->slots[KPHF_PIECE_HOLES]);
	if (codes->slots[KPHF_PIECE_HOLES] == 0)
		return;
	kphf_write_number(writer, codes->holes.count);
	kphf_elias_fano_write(writer, codes->holes.items, codes->holes.count,
						  codes->slots[KPHF_PIECE_HOLES], KPHF_BY_VALUE);
}

/* Returns false if a retrieval cannot be built with this salt */
static bool
write_buckets(KphfWriter *writer, const Codes *codes)
{
	kphf_write_number(writer, codes->sizes.count);
	if (codes->sizes.count == 0)
		return true;
	kphf_write_number(writer, codes->salt);
	kphf_bucket_sizes_write(writer, codes->sizes.items, codes->sizes.count);
	for (uint32_t width = 1; width <= KPHF_RANK_DIGIT_BITS; width++)
	{
		const KphfList digits = codes->digits[width - 1];
		const uint64_t count =
			digits.count > 0 ? kphf_distinct_pairs(writer->env, digits.items, digits.count) : 0;

		if (!kphf_retrieval_write(writer, digits.items, count, width, 0))
			return false;
	}
	return true;
}

bool
kphf_ranks_write(KphfWriter *writer, const uint64_t *numbers, uint64_t count, uint64_t salt)
{
	const KphfEnv *const env = writer->env;
	KphfList pieces = kphf_cut_pieces(env, numbers, count);
	PieceRecord *const records = kphf_alloc(env, pieces.count, sizeof(PieceRecord));
	Codes codes = {.env = env, .salt = salt};

	for (size_t i = 0; i < pieces.count; i++)
	{
		kphf_poll_at(env, i);
		records[i] = add_piece(&codes, (const KphfPiece *) pieces.items + i, numbers);
	}
	kphf_write_number(writer, pieces.count);
	kphf_write_number(writer, numbers[0]);
	write_columns(writer, records, pieces.count);
	env->free(records);
	kphf_list_free(env, &pieces);
	write_holes(writer, &codes);

	const bool written = write_buckets(writer, &codes);

	for (uint32_t i = 0; i < KPHF_RANK_DIGIT_BITS; i++)
		kphf_list_free(env, &codes.digits[i]);
	kphf_list_free(env, &codes.sizes);
	kphf_list_free(env, &codes.holes);
	return written;
}
