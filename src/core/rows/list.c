/*
 * Writes and reads the lists of a key's rows; list.h has the format and its terms.
 *
 * Gaps are Rice-coded.  That is Elias-Fano with the high parts taken of the gaps:
 * never longer, half a bit a row shorter for rows at random, and as quick to read
 * in order, which is the only way that a list is read.
 */
#include "core/rows/list.h"

#include "core/hash.h"

/* Stored, in unary.  The commonest and smallest forms have the shortest codes. */
typedef enum Form
{
	FORM_SPREAD, /* gaps, in the width that suits rows at random in the rest of the table */
	FORM_RUN,	 /* nothing: the codes are consecutive */
	FORM_GAPS,	 /* a width, and gaps */
	FORM_RUNS	 /* runs of consecutive codes: their lengths, and the gaps between them */
} Form;

/* Stored.  The fields that give the Rice width of gaps, and of the lengths of runs. */
#define WIDTH_BITS 6
#define LENGTH_WIDTH_BITS 4

/* Stored.  A tail of CHECKED_ROWS or more has CHECK_BITS of its key's hash: at most a bit a row. */
#define CHECKED_ROWS 16
#define CHECK_BITS 16

/* Numbers that a form would store, their best Rice width, and their size in that width */
typedef struct Sequence
{
	uint32_t count;
	uint32_t width;
	uint64_t bits;
	uint64_t values[KPHF_LIST_ROWS];
} Sequence;

/* Stored.  The Rice width of the form spread: the log of the mean gap if the rows are random. */
static uint32_t
spread_width(const KphfRowSpace *space, uint64_t first_code, uint32_t count)
{
	const uint64_t rest = space->codes - first_code;
	const uint32_t width =
		kphf_bit_width(rest) - kphf_min(kphf_bit_width(rest), kphf_bit_width(count));

	/* log2(rest / count), rounded down, without a division */
	return width - (width > 0 && (uint64_t) count << width > rest);
}

/* Sets width and bits, given the values' sum.  The best is the log of the mean, or one less. */
static void
fit_width(Sequence *sequence, uint64_t sum)
{
	const uint32_t width = kphf_log2(kphf_max(2, sum / kphf_max(1, sequence->count)));
	const uint64_t wider = kphf_sequence_bits(sequence->values, sequence->count, width);
	const uint64_t narrower = kphf_sequence_bits(sequence->values, sequence->count, width - 1);

	sequence->width = width - (narrower < wider);
	sequence->bits = kphf_min(narrower, wider);
}

static void
put_sequence(KphfBitsOut *out, const Sequence *sequence, uint32_t width)
{
	kphf_put_sequence(out, sequence->values, sequence->count, width);
}

/*
 * Turns gaps, whose sum is skipped, into the two sequences of the form runs.  The last run's length
 * is left out, since it follows from the number of rows.
 */
static void
split_runs(const Sequence *gaps, uint64_t skipped, Sequence *lengths, Sequence *jumps)
{
	uint32_t start = 0;

	lengths->count = jumps->count = 0;
	for (uint32_t i = 0; i < gaps->count; i++)
		if (gaps->values[i] > 0)
		{
			lengths->values[lengths->count++] = i - start;
			jumps->values[jumps->count++] = gaps->values[i] - 1;
			start = i + 1;
		}
	fit_width(lengths, start - lengths->count);
	fit_width(jumps, skipped - jumps->count);
}

static void
write_list(KphfBitsOut *out, const KphfRowSpace *space, const KphfRowList *list)
{
	KPHF_ASSERT(list->count > 0 && list->count <= KPHF_LIST_ROWS);

	const uint64_t skipped = list->codes[list->count - 1] - list->codes[0] - (list->count - 1);
	uint32_t breaks = 0;
	Sequence gaps;
	Sequence lengths;
	Sequence jumps;

	kphf_put_ones(out, list->count);
	if (skipped == 0)
	{
		kphf_put_choice(out, FORM_RUN, FORM_RUNS);
		return;
	}
	gaps.count = list->count - 1;
	for (uint32_t i = 0; i < gaps.count; i++)
	{
		KPHF_ASSERT(list->codes[i] < list->codes[i + 1]);
		gaps.values[i] = list->codes[i + 1] - list->codes[i] - 1;
		breaks += gaps.values[i] > 0;
	}
	fit_width(&gaps, skipped);

	const uint32_t width = spread_width(space, list->codes[0], list->count);
	const uint64_t as_spread = 1 + kphf_sequence_bits(gaps.values, gaps.count, width);
	const uint64_t as_gaps = 3 + WIDTH_BITS + gaps.bits;
	uint64_t as_runs = UINT64_MAX;

	if (breaks > 0 && breaks < gaps.count)
	{
		split_runs(&gaps, skipped, &lengths, &jumps);
		as_runs = 3 + kphf_gamma_bits(breaks) + LENGTH_WIDTH_BITS + WIDTH_BITS + lengths.bits +
				  jumps.bits;
	}
	if (as_spread <= kphf_min(as_gaps, as_runs))
	{
		kphf_put_choice(out, FORM_SPREAD, FORM_RUNS);
		put_sequence(out, &gaps, width);
	}
	else if (as_gaps <= as_runs)
	{
		kphf_put_choice(out, FORM_GAPS, FORM_RUNS);
		kphf_put(out, WIDTH_BITS, gaps.width);
		put_sequence(out, &gaps, gaps.width);
	}
	else
	{
		kphf_put_choice(out, FORM_RUNS, FORM_RUNS);
		kphf_put_gamma(out, breaks);
		kphf_put(out, LENGTH_WIDTH_BITS, lengths.width);
		kphf_put(out, WIDTH_BITS, jumps.width);
		put_sequence(out, &lengths, lengths.width);
		put_sequence(out, &jumps, jumps.width);
	}
}

/* Reads a Rice width, at most that of a code.  Codes have up to 48 bits, so no gap overflows. */
KPHF_INLINE uint32_t
take_width(KphfBitsIn *in, const KphfRowSpace *space)
{
	const uint32_t width = kphf_take(in, WIDTH_BITS);

	in->ok &= width <= space->bits;
	return kphf_min(width, space->bits);
}

/* Decodes the form runs into count - 1 gaps, or only skips it if gaps is NULL */
static void
read_runs(KphfBitsIn *in, const KphfRowSpace *space, uint32_t count, uint64_t *gaps)
{
	const uint64_t stored = kphf_take_gamma(in);
	const uint32_t breaks = kphf_min(stored, count - 1);
	const uint32_t length_width = kphf_take(in, LENGTH_WIDTH_BITS);
	const uint32_t width = take_width(in, space);
	uint64_t lengths[KPHF_LIST_ROWS];
	uint64_t jumps[KPHF_LIST_ROWS];

	in->ok &= stored < count;
	kphf_take_sequence(in, gaps != NULL ? lengths : NULL, breaks, length_width);
	kphf_take_sequence(in, gaps != NULL ? jumps : NULL, breaks, width);
	if (gaps == NULL || !in->ok)
		return;
	memset(gaps, 0, (count - 1) * sizeof(uint64_t));
	for (uint64_t i = 0, at = 0; i < breaks && in->ok; i++)
	{
		at += lengths[i];
		in->ok = at < count - 1;
		if (in->ok)
			gaps[at++] = jumps[i] + 1;
	}
}

/*
 * Decodes a list, or only skips it if list is NULL.  The caller has checked that first_code is a
 * row's code, and that count is from 1 to KPHF_LIST_ROWS.
 */
KPHF_INLINE void
read_list(KphfBitsIn *in, const KphfRowSpace *space, uint64_t first_code, uint32_t count,
		  KphfRowList *list)
{
	uint64_t *const gaps = list != NULL ? list->codes + 1 : NULL;
	const uint64_t live_at = kphf_pass(in, count);
	const Form form = kphf_take_choice(in, FORM_RUNS);

	KPHF_ASSERT(count > 0 && count <= KPHF_LIST_ROWS);
	if (form == FORM_RUNS)
		read_runs(in, space, count, gaps);
	else if (form != FORM_RUN)
		kphf_take_sequence(in, gaps, count - 1,
						   form == FORM_GAPS ? take_width(in, space)
											 : spread_width(space, first_code, count));
	if (list == NULL)
		return;
	list->count = in->ok ? count : 0;
	list->live_at = live_at;
	list->codes[0] = first_code;
	for (uint32_t i = 1; i < list->count; i++)
		list->codes[i] = list->codes[i - 1] + 1 +
						 (form == FORM_RUN ? 0 : kphf_min(list->codes[i], space->codes));
	in->ok = in->ok && list->codes[count - 1] <= space->codes;
}

static uint64_t
check_of(uint64_t hash)
{
	return kphf_mix(hash ^ KPHF_GOLDEN) & kphf_mask(CHECK_BITS);
}

void
kphf_tail_write(KphfBitsOut *out, const KphfRowSpace *space, uint64_t hash, const KphfRowList *list)
{
	KPHF_ASSERT(list->count >= 2);
	kphf_put_gamma(out, list->count - 1);
	if (list->count >= CHECKED_ROWS)
		kphf_put(out, CHECK_BITS, check_of(hash));
	write_list(out, space, list);
}

bool
kphf_tail_read(KphfBitsIn *in, const KphfRowSpace *space, const uint64_t *hash, uint64_t first_code,
			   KphfRowList *list)
{
	const uint64_t count = kphf_take_gamma(in) + 1;
	const uint64_t check = kphf_take(in, count >= CHECKED_ROWS ? CHECK_BITS : 0);

	in->ok &= count <= KPHF_LIST_ROWS && kphf_is_row_code(space, first_code);
	if (!in->ok || (hash != NULL && count >= CHECKED_ROWS && check != check_of(*hash)))
		return false;

	/* The constant NULL gives skipping a shorter inlined copy of read_list */
	if (list == NULL)
		read_list(in, space, first_code, count, NULL);
	else
		read_list(in, space, first_code, count, list);
	return in->ok;
}

uint32_t
kphf_chunk_write(uint8_t *bytes, const KphfRowSpace *space, const KphfRowList *list, bool last)
{
	KphfBitsOut out = {bytes, 8 * (uint64_t) KPHF_CHUNK_HEADER};

	kphf_put(&out, space->bits, list->codes[0]);
	kphf_put_gamma(&out, list->count);
	write_list(&out, space, list);

	const uint32_t size = kphf_div_up(out.at, 8);

	KPHF_ASSERT(size + KPHF_SLACK <= KPHF_LIST_BYTES);
	kphf_set_bits(bytes, 0, 8 * KPHF_CHUNK_HEADER, 2 * size + last);
	return size;
}

bool
kphf_chunk_read(const uint8_t *bytes, const KphfRowSpace *space, KphfRowList *list)
{
	KphfBitsIn in = {bytes, 0, 8 * (uint64_t) kphf_chunk_size(bytes), true};

	kphf_pass(&in, 8 * (uint64_t) KPHF_CHUNK_HEADER);

	const uint64_t first_code = kphf_take(&in, space->bits);
	const uint64_t count = kphf_take_gamma(&in);

	if (count > KPHF_LIST_ROWS || !kphf_is_row_code(space, first_code))
		return false;
	read_list(&in, space, first_code, count, list);
	return in.ok && in.end - in.at < 8;
}

void
kphf_list_deliver(const KphfRowList *list, uint32_t first, uint32_t end, const uint8_t *bits,
				  const KphfRowSpace *space, KphfDeathMark mark, KphfBatch *batch)
{
	KphfEntry *const start = kphf_batch_reserve(batch, end - first);
	KphfEntry *entry = start;
	uint64_t page_code = 0; /* the code of offset 0 in the previous row's table page */
	KphfRow page_row = 0;

	for (uint32_t i = first; i < end; i++, mark.position++)
	{
		if (list->codes[i] - page_code > space->offsets)
		{
			page_row = kphf_row_of_code(space, list->codes[i]) & ~kphf_mask(16);
			page_code = kphf_code_of_row(space, page_row);
		}
		*entry = (KphfEntry){page_row + (list->codes[i] - page_code), mark};
		entry += kphf_get_bit(bits, list->live_at + i);
	}
	batch->count += entry - start;
	batch->dead += (end - first) - (entry - start);
}
