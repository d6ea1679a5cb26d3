/*
 * Searches and decodes a segment of a monotone index; segment.h has the format and its terms.
 */
#include "core/monotone/segment.h"

/* Distinct keys that spread_keys decodes in one go.  More take more stack, and fewer searches. */
#define KEYS_AT_ONCE 64

bool
kphf_segment_open(KphfSegment *segment, const KphfRowSpace *space, const uint8_t *bytes,
				  size_t size, uint64_t first_key, uint32_t rows)
{
	KphfBitsIn in = {bytes, 0, 8 * size, true};
	const uint64_t duplicates = kphf_take_gamma(&in) - 1;

	if (rows > KPHF_SEGMENT_ROWS || duplicates >= rows)
		return false;
	segment->space = space;
	segment->first_key = first_key;
	segment->rows = rows;
	kphf_ascending_open(&in, rows - duplicates, &segment->keys);
	if (duplicates > 0)
		kphf_ascending_open(&in, rows - duplicates + 1, &segment->starts);
	segment->form = (KphfRowForm) kphf_take(&in, 2);
	segment->in = in;
	return in.ok;
}

KphfRankRange
kphf_segment_find(const KphfSegment *segment, uint64_t key)
{
	bool present = false;
	const uint32_t rank =
		key < segment->first_key
			? 0
			: kphf_ascending_rank(&segment->keys, key - segment->first_key, &present);
	uint64_t starts[2];

	if (segment->keys.count == segment->rows)
		return (KphfRankRange){rank, rank + present};
	kphf_ascending_read(&segment->starts, rank, rank + 1 + present, 0, starts);
	return (KphfRankRange){kphf_min(starts[0], segment->rows),
						   kphf_min(starts[present], segment->rows)};
}

/* Decodes the keys of a segment with duplicates, repeating each key for all of its rows */
static void
spread_keys(const KphfSegment *segment, KphfRankRange ranks, uint64_t *keys)
{
	const uint32_t distinct = segment->keys.count;
	uint64_t values[KEYS_AT_ONCE];
	uint64_t ends[KEYS_AT_ONCE];
	uint32_t rank = ranks.first;
	bool present;

	for (uint32_t key = kphf_max(1, kphf_ascending_rank(&segment->starts, rank + 1, &present)) - 1;
		 rank < ranks.end && key < distinct;)
	{
		const uint32_t count = kphf_min(kphf_min(KEYS_AT_ONCE, ranks.end - rank), distinct - key);

		kphf_ascending_read(&segment->keys, key, key + count, segment->first_key, values);
		kphf_ascending_read(&segment->starts, key + 1, key + 1 + count, 0, ends);
		for (uint32_t i = 0; i < count; i++)
			for (; rank < kphf_min(ends[i], ranks.end); rank++)
				keys[rank - ranks.first] = values[i];
		key += count;
	}

	/* Ranks are left over only if the starts are damaged */
	for (; rank < ranks.end; rank++)
		keys[rank - ranks.first] = 0;
}

void
kphf_segment_keys(const KphfSegment *segment, KphfRankRange ranks, uint64_t *keys)
{
	KPHF_ASSERT(ranks.first < ranks.end && ranks.end <= segment->rows);
	if (segment->keys.count == segment->rows)
		kphf_ascending_read(&segment->keys, ranks.first, ranks.end, segment->first_key, keys);
	else
		spread_keys(segment, ranks, keys);
}

static bool
read_backward(const KphfSegment *segment, KphfRankRange ranks, KphfRow *rows)
{
	if (!kphf_read_runs(segment->in, segment->space, segment->rows - ranks.end,
						segment->rows - ranks.first, rows))
		return false;
	for (KphfRow *left = rows, *right = rows + (ranks.end - ranks.first) - 1; left < right;
		 left++, right--)
	{
		const KphfRow row = *left;

		*left = *right;
		*right = row;
	}
	return true;
}

static bool
read_packed(const KphfSegment *segment, KphfRankRange ranks, uint64_t *codes)
{
	KphfBitsIn in = segment->in;
	const uint64_t least = kphf_take(&in, segment->space->bits);
	const uint32_t width = kphf_take(&in, 6);
	const uint64_t start = kphf_pass(&in, (uint64_t) segment->rows * width);

	if (!in.ok || width > segment->space->bits)
		return false;
	for (uint32_t rank = ranks.first; rank < ranks.end; rank++)
		codes[rank - ranks.first] =
			least + kphf_get_bits(in.bits, start + (uint64_t) rank * width, width);
	return true;
}

static bool
read_wrapped(const KphfSegment *segment, KphfRankRange ranks, uint64_t *codes)
{
	KphfBitsIn in = segment->in;
	const uint64_t least = kphf_take(&in, segment->space->bits);
	const uint64_t span = kphf_take(&in, segment->space->bits);
	const uint64_t first = kphf_take(&in, segment->space->bits);
	KphfAscending sequence;

	kphf_ascending_open(&in, segment->rows, &sequence);
	if (!in.ok || span == 0)
		return false;
	kphf_ascending_read(&sequence, ranks.first, ranks.end, first, codes);
	for (uint32_t i = 0; i < ranks.end - ranks.first; i++)
		codes[i] = least + codes[i] % span;
	return true;
}

bool
kphf_segment_rows(const KphfSegment *segment, KphfRankRange ranks, KphfRow *rows)
{
	KPHF_ASSERT(ranks.first < ranks.end && ranks.end <= segment->rows);
	if (segment->form == KPHF_ROWS_RUNS)
		return kphf_read_runs(segment->in, segment->space, ranks.first, ranks.end, rows);
	if (segment->form == KPHF_ROWS_BACKWARD)
		return read_backward(segment, ranks, rows);

	/* The other two forms yield codes, which are then converted in place */
	if (!(segment->form == KPHF_ROWS_PACKED ? read_packed(segment, ranks, rows)
											: read_wrapped(segment, ranks, rows)))
		return false;
	for (KphfRow *row = rows; row < rows + (ranks.end - ranks.first); row++)
	{
		if (!kphf_is_row_code(segment->space, *row))
			return false;
		*row = kphf_row_of_code(segment->space, *row);
	}
	return true;
}
