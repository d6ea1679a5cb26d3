/*
 * Cuts the sorted entries of a monotone index into segments, and writes each in its shortest form;
 * segment.h has the format and its terms.
 */
#include "core/monotone/segment.h"

/*
 * A lookup decodes all runs before its row, so a segment ends after this many.  A lower limit makes
 * lookups faster, and spends more on headers.
 */
#define MAX_RUNS 384

/* About what another segment costs: its entry in the page's table, and its headers */
#define SEGMENT_BITS 256

uint32_t
kphf_end_at_key(const uint64_t *keys, uint32_t length)
{
	for (uint32_t end = length; end > length / 2; end--)
		if (keys[end] != keys[end - 1])
			return end;
	return length;
}

uint32_t
kphf_segment_length(const uint64_t *keys, const uint64_t *codes, size_t count)
{
	const uint32_t most = kphf_min(count, KPHF_SEGMENT_ROWS);
	uint32_t distinct = 1;
	uint32_t runs = 1;
	uint32_t length = 1;

	for (; length < most && runs < MAX_RUNS; length++)
	{
		const uint64_t gap = keys[length] - keys[length - 1];
		const uint64_t span = keys[length - 1] - keys[0];
		const uint64_t step = codes[length] - codes[length - 1];

		/*
		 * End before a gap so wide that it would cost the keys so far more than a new segment does.
		 * Each doubling of the span adds a bit to every key.
		 */
		if (gap > span && span > 0 && distinct * (kphf_log2(gap) - kphf_log2(span)) > SEGMENT_BITS)
			return length;
		distinct += gap != 0;

		/* A step of 1 either way continues a run, since runs may be written backward */
		runs += step != 1 && step != UINT64_MAX;
	}
	return length == count ? length : kphf_end_at_key(keys, length);
}

/* Writes everything before the form: the count of duplicates, the keys and the starts */
static void
write_keys(KphfSegmentWriter *writer, KphfBitsOut *out, const uint64_t *keys, uint32_t count)
{
	uint32_t distinct = 0;

	for (uint32_t i = 0; i < count; i++)
	{
		KPHF_ASSERT(i == 0 || keys[i] >= keys[i - 1]);
		writer->values[distinct] = keys[i];
		writer->starts[distinct] = i;
		distinct += i == 0 || keys[i] != keys[i - 1];
	}
	writer->starts[distinct] = count;
	kphf_put_gamma(out, count - distinct + 1);
	kphf_ascending_write(out, writer->values, distinct);
	if (distinct < count)
		kphf_ascending_write(out, writer->starts, distinct + 1);
	writer->distinct = distinct;
	writer->key_bits = out->at;
}

/*
 * Whether the runs are better written backward.  Only steps of exactly 1 count: between interleaved
 * sources, half the steps go down whichever way the runs go.
 */
static bool
mostly_falls(const uint64_t *codes, uint32_t count)
{
	int32_t balance = 0;

	for (uint32_t i = 1; i < count; i++)
		balance += (codes[i] + 1 == codes[i - 1]) - (codes[i] - 1 == codes[i - 1]);
	return balance > 0;
}

/* Splits the codes into runs of consecutive ones, and returns the number of runs */
static uint32_t
find_runs(const uint64_t *codes, uint32_t count, bool backward, KphfCodeRun *runs)
{
	KphfCodeRun *run = runs;

	*run = (KphfCodeRun){codes[backward ? count - 1 : 0], 1};
	for (uint32_t i = 1; i < count; i++)
	{
		const uint64_t code = codes[backward ? count - 1 - i : i];

		if (code == run->code + run->length)
			run->length++;
		else
			*++run = (KphfCodeRun){code, 1};
	}
	return run - runs + 1;
}

typedef struct CodeSpan
{
	uint64_t least;
	uint64_t span; /* greatest - least + 1 */
} CodeSpan;

static CodeSpan
span_of(const uint64_t *codes, uint32_t count)
{
	uint64_t least = codes[0];
	uint64_t greatest = codes[0];

	for (uint32_t i = 1; i < count; i++)
	{
		least = kphf_min(least, codes[i]);
		greatest = kphf_max(greatest, codes[i]);
	}
	return (CodeSpan){least, greatest - least + 1};
}

static void
put_packed(KphfBitsOut *out, const KphfRowSpace *space, CodeSpan codes_span, const uint64_t *codes,
		   uint32_t count)
{
	const uint32_t width = kphf_bit_width(codes_span.span - 1);

	kphf_put(out, space->bits, codes_span.least);
	kphf_put(out, 6, width);
	for (uint32_t i = 0; i < count; i++)
		kphf_put(out, width, codes[i] - codes_span.least);
}

static void
put_wrapped(KphfBitsOut *out, KphfSegmentWriter *writer, CodeSpan codes_span, const uint64_t *codes,
			uint32_t count)
{
	uint64_t added = 0;

	for (uint32_t i = 0; i < count; i++)
	{
		added += i > 0 && codes[i] <= codes[i - 1] ? codes_span.span : 0;
		writer->values[i] = codes[i] + added;
	}
	kphf_put(out, writer->space.bits, codes_span.least);
	kphf_put(out, writer->space.bits, codes_span.span);
	kphf_put(out, writer->space.bits, codes[0] - codes_span.least);
	kphf_ascending_write(out, writer->values, count);
}

/* Runs of this mean length take so few bits that the other forms are not even measured */
#define LONG_RUN 32

/* Measures the forms, and writes the shortest.  A KphfBitsOut without bits only counts. */
static void
write_rows(KphfSegmentWriter *writer, KphfBitsOut *out, const uint64_t *codes, uint32_t count)
{
	const KphfRowSpace *const space = &writer->space;
	const bool backward = mostly_falls(codes, count);
	const uint32_t runs = find_runs(codes, count, backward, writer->runs);
	KphfBitsOut packed = {NULL, UINT64_MAX};
	KphfBitsOut wrapped = {NULL, UINT64_MAX};
	CodeSpan codes_span = {0, 0};

	if (runs * LONG_RUN > count)
	{
		codes_span = span_of(codes, count);
		packed.at = wrapped.at = 0;
		put_packed(&packed, space, codes_span, codes, count);
		put_wrapped(&wrapped, writer, codes_span, codes, count);
	}

	const uint64_t limit = kphf_min(packed.at, wrapped.at);
	const KphfRunPlan plan = kphf_plan_runs(space, writer->runs, runs, limit);

	if (plan.bits < limit)
	{
		kphf_put(out, 2, backward ? KPHF_ROWS_BACKWARD : KPHF_ROWS_RUNS);
		kphf_write_runs(out, space, writer->runs, runs, plan);
	}
	else if (packed.at <= wrapped.at)
	{
		kphf_put(out, 2, KPHF_ROWS_PACKED);
		put_packed(out, space, codes_span, codes, count);
	}
	else
	{
		kphf_put(out, 2, KPHF_ROWS_WRAPPED);
		put_wrapped(out, writer, codes_span, codes, count);
	}
}

void
kphf_segment_write(KphfSegmentWriter *writer, const uint64_t *keys, const uint64_t *codes,
				   uint32_t count)
{
	KphfBitsOut out = {writer->bytes, 0};

	KPHF_ASSERT(count > 0 && count <= KPHF_SEGMENT_ROWS);
	memset(writer->bytes, 0, writer->size);
	write_keys(writer, &out, keys, count);
	write_rows(writer, &out, codes, count);
	writer->size = kphf_div_up(out.at, 8);
	KPHF_ASSERT(writer->size + KPHF_SLACK <= KPHF_SEGMENT_BYTES);
}
