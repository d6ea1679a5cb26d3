/*
 * Opens a monotone function and looks up ranks; ranks.h has the format and its terms.
 */
#include "core/ranks/ranks.h"

#include "core/bits/stream.h"

/* With more pieces, finding a number's piece would cost a prefetch more time than it saves */
#define FEW_PIECES 16

/* The slot that a number falls into */
typedef struct Slot
{
	KphfPieceForm form;
	uint64_t number; /* among all slots of the form; within the form's code, unless it is full */
	uint64_t base;	 /* of its piece */
} Slot;

void
kphf_ranks_read(KphfReader *reader, uint64_t count, KphfRanks *ranks)
{
	uint64_t *const slots = ranks->slots;

	ranks->count = count;
	ranks->pieces = kphf_read_number(reader, 1, count);
	ranks->least = kphf_read_number(reader, 0, UINT64_MAX);
	for (KphfPieceColumn i = 0; i < KPHF_PIECE_COLUMNS; i++)
		ranks->columns[i].width = kphf_read_number(reader, 0, 64);
	for (KphfPieceColumn i = 0; i < KPHF_PIECE_COLUMNS; i++)
		ranks->columns[i] = kphf_read_packed(reader, ranks->pieces, ranks->columns[i].width);

	slots[KPHF_PIECE_FULL] = 0;
	slots[KPHF_PIECE_HOLES] = kphf_read_number(reader, 0, 2 * count);
	if (slots[KPHF_PIECE_HOLES] > 0)
		kphf_elias_fano_read(reader, kphf_read_number(reader, 1, slots[KPHF_PIECE_HOLES]),
							 slots[KPHF_PIECE_HOLES], KPHF_BY_VALUE, &ranks->holes);

	slots[KPHF_PIECE_BUCKETS] = kphf_read_number(reader, 0, 2 * count);
	if (slots[KPHF_PIECE_BUCKETS] == 0)
		return;
	ranks->salt = kphf_read_number(reader, 0, UINT64_MAX);
	kphf_bucket_sizes_read(reader, slots[KPHF_PIECE_BUCKETS], &ranks->sizes);
	for (uint32_t width = 1; width <= KPHF_RANK_DIGIT_BITS; width++)
		kphf_retrieval_read(reader, width, 0, &ranks->digits[width - 1]);
}

KPHF_INLINE uint64_t
field_of(const KphfRanks *ranks, KphfPieceColumn which, uint64_t piece)
{
	const KphfPacked column = ranks->columns[which];

	return column.width <= KPHF_MAX_FIELD_BITS
			   ? kphf_packed_get(column, piece)
			   : kphf_get_wide(column.bits, piece * column.width, column.width);
}

/* Finds the number's piece by binary search, and its slot by division */
KPHF_INLINE Slot
slot_of(const KphfRanks *ranks, uint64_t number)
{
	const uint64_t offset = number - ranks->least;
	uint64_t piece = 0;

	for (uint64_t left = ranks->pieces; left > 1; left -= left / 2)
		piece += field_of(ranks, KPHF_COLUMN_START, piece + left / 2) <= offset ? left / 2 : 0;

	const uint64_t step = field_of(ranks, KPHF_COLUMN_STEP, piece) + 1;
	const uint64_t within = offset - field_of(ranks, KPHF_COLUMN_START, piece);
	const uint64_t slot =
		field_of(ranks, KPHF_COLUMN_FIRST_SLOT, piece) + (step > 1 ? within / step : within);
	const uint64_t form = field_of(ranks, KPHF_COLUMN_FORM, piece);

	/*
	 * The slot of an absent number may lie beyond its form's code, and a damaged form may be
	 * invalid.  Both are treated as the form full, which reads no further bits.
	 */
	const bool coded = form < KPHF_PIECE_FORMS && slot < ranks->slots[form];

	return (Slot){coded ? form : KPHF_PIECE_FULL, slot, field_of(ranks, KPHF_COLUMN_BASE, piece)};
}

/* The rank among all numbers in pieces of the form buckets */
KPHF_INLINE uint64_t
rank_in_buckets(const KphfRanks *ranks, uint64_t bucket, uint64_t number)
{
	const KphfBucketRange range = kphf_bucket_range(&ranks->sizes, bucket);
	const uint32_t bits = kphf_bit_width(kphf_max(range.size, 1) - 1);
	uint64_t rank = range.before;

	for (uint32_t bit = 0; bit < bits; bit += KPHF_RANK_DIGIT_BITS)
		rank += kphf_retrieve(&ranks->digits[kphf_min(bits - bit, KPHF_RANK_DIGIT_BITS) - 1],
							  kphf_digit_hash(number, ranks->salt, bit))
				<< bit;
	return rank;
}

uint64_t
kphf_ranks_lookup(const KphfRanks *ranks, uint64_t number)
{
	const Slot slot = slot_of(ranks, number);
	uint64_t rank = slot.number;
	uint64_t is_hole;

	if (slot.form == KPHF_PIECE_HOLES)
		rank -= kphf_elias_fano_rank(&ranks->holes, slot.number, &is_hole);
	else if (slot.form == KPHF_PIECE_BUCKETS)
		rank = rank_in_buckets(ranks, slot.number, number);
	return kphf_min(slot.base + rank, ranks->count - 1);
}

/*
 * Prefetches from the retrievals of 1 and 2 bits, which have most local ranks, and from the sizes
 */
void
kphf_ranks_prefetch(const KphfRanks *ranks, uint64_t number)
{
	if (ranks->slots[KPHF_PIECE_BUCKETS] == 0)
		return;
	kphf_retrieval_prefetch(&ranks->digits[0], kphf_digit_hash(number, ranks->salt, 0));
	kphf_retrieval_prefetch(&ranks->digits[1], kphf_digit_hash(number, ranks->salt, 0));
	if (ranks->pieces > FEW_PIECES)
		return;

	const Slot slot = slot_of(ranks, number);

	if (slot.form == KPHF_PIECE_BUCKETS)
		kphf_bucket_sizes_prefetch(&ranks->sizes, slot.number);
}
