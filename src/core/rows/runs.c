/*
 * Writes and reads the rows of a bin page as runs; runs.h has the format and its terms.
 */
#include "core/rows/runs.h"

/* Stored: where a run starts */
typedef enum Start
{
	START_NEXT_PAGE, /* at the top of the table page after the last run's */
	START_NEAR,		 /* at a distance from the last run's end */
	START_BACK,		 /* at a distance from the other place */
	START_ANYWHERE	 /* at a code */
} Start;

/* The first code of the table page that follows the one with the code end - 1 */
KPHF_INLINE uint64_t
next_page(const KphfRowSpace *space, uint64_t end)
{
	return kphf_code_of_row(space, (kphf_row_of_code(space, end - 1) | kphf_mask(16)) + 2);
}

KPHF_INLINE void
update_places(KphfRunPlaces *places, Start start, KphfCodeRun run)
{
	if (start >= START_BACK)
		places->other = places->last;
	places->last = run.code + run.length;
}

/* Writes where a run starts, in the shortest way, and returns that way */
static Start
put_start(KphfBitsOut *out, const KphfRowSpace *space, KphfRunPlaces places, uint64_t code)
{
	const uint64_t near = kphf_fold_sign(code - places.last);
	const uint64_t back = kphf_fold_sign(code - places.other);
	const uint64_t distance = kphf_min(near, back);
	Start start = near <= back ? START_NEAR : START_BACK;

	if (places.last > 0 && code == next_page(space, places.last))
		start = START_NEXT_PAGE;
	else if (kphf_gamma_bits(distance) >= space->bits)
		start = START_ANYWHERE;
	kphf_put_choice(out, start, START_ANYWHERE);
	if (start == START_ANYWHERE)
		kphf_put(out, space->bits, code);
	else if (start != START_NEXT_PAGE)
		kphf_put_gamma(out, distance);
	return start;
}

void
kphf_runs_close(const KphfRunFormat *format, KphfRunCoder *coder)
{
	if (coder->open.length == 0)
		return;
	if (coder->runs > 0 && coder->runs % KPHF_RUNS_PER_SAMPLE == 0)
	{
		kphf_put(&coder->samples, format->sample_width, coder->rows);
		kphf_put(&coder->samples, format->sample_width, coder->out.at - coder->start);
		coder->places = (KphfRunPlaces){0};
	}
	update_places(&coder->places,
				  put_start(&coder->out, format->space, coder->places, coder->open.code),
				  coder->open);
	kphf_put_gamma(&coder->out, kphf_fold_sign(coder->open.length - format->typical_length));
	coder->runs++;
	coder->rows += coder->open.length;
	coder->open.length = 0;
}

KphfRunReader
kphf_runs_seek(const KphfRunFormat *format, KphfBitsIn in, uint64_t runs, uint64_t row)
{
	const uint64_t width = format->sample_width;
	const uint64_t samples_at = kphf_pass(&in, kphf_run_sample_bits(format, runs));
	KphfRunReader reader = {.format = format, .in = in};
	uint64_t sample = 0;

	if (!in.ok)
		return reader;

	/* Binary search.  Sample 0 is not stored: it is row 0, at position 0. */
	for (uint64_t count = kphf_div_up(runs, KPHF_RUNS_PER_SAMPLE); count > 1; count -= count / 2)
		if (kphf_get_bits(in.bits, samples_at + (sample + count / 2 - 1) * 2 * width, width) <= row)
			sample += count / 2;
	if (sample > 0)
	{
		reader.first_row = kphf_get_bits(in.bits, samples_at + (sample - 1) * 2 * width, width);
		kphf_pass(&reader.in, kphf_get_bits(in.bits, samples_at + (2 * sample - 1) * width, width));
	}
	return reader;
}

void
kphf_runs_next(KphfRunReader *reader)
{
	const KphfRowSpace *const space = reader->format->space;
	KphfBitsIn *const in = &reader->in;
	const Start start = kphf_take_choice(in, START_ANYWHERE);
	KphfCodeRun *const run = &reader->run;

	if (reader->next_run++ % KPHF_RUNS_PER_SAMPLE == 0)
		reader->places = (KphfRunPlaces){0};
	reader->first_row += run->length;
	if (start == START_NEXT_PAGE)
		run->code = reader->places.last > 0 ? next_page(space, reader->places.last) : 0;
	else if (start == START_ANYWHERE)
		run->code = kphf_take(in, space->bits);
	else
		run->code = (start == START_NEAR ? reader->places.last : reader->places.other) +
					kphf_unfold_sign(kphf_take_gamma(in));
	run->length = reader->format->typical_length + kphf_unfold_sign(kphf_take_gamma(in));
	in->ok &= kphf_is_row_code(space, run->code) && run->length - 1 <= space->codes - run->code;
	update_places(&reader->places, start, *run);
}
