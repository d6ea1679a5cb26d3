/*
 * A sequence of row codes as runs of neighbours.
 *
 * In a table in hash order a run is a table page, and takes about five bits.  A
 * row out of place splits a run: the coder jumps to the row and back, so it keeps
 * two places, where the last run ended and where it last jumped from.
 */
#ifndef KPHF_CORE_ROWS_RUNS_H
#define KPHF_CORE_ROWS_RUNS_H

#include "core/bits/stream.h"
#include "core/rows/batch.h"

/* Stored.  Every so many runs start afresh, and a sample tells where. */
#define KPHF_RUNS_PER_SAMPLE 16

typedef struct KphfRunFormat
{
	const KphfRowSpace *space;
	uint32_t typical_length;
	uint32_t sample_width; /* of both its fields: a row's number and a position */
} KphfRunFormat;

typedef struct KphfRun
{
	uint64_t code;
	uint64_t length;
} KphfRun;

/* The codes after the two runs; zeros are a fresh start */
typedef struct KphfRunPlaces
{
	uint64_t last;
	uint64_t other;
} KphfRunPlaces;

/* All zeros is a coder that only counts */
typedef struct KphfRunCoder
{
	KphfBitsOut out;
	KphfBitsOut samples;
	uint64_t start; /* of out */
	uint32_t runs;	/* that are closed */
	uint32_t rows;	/* in those */
	KphfRunPlaces places;
	KphfRun open;
} KphfRunCoder;

/* Writes the open run, if there is one */
extern void kphf_runs_close(const KphfRunFormat *format, KphfRunCoder *coder);

KPHF_INLINE void
kphf_runs_add(const KphfRunFormat *format, KphfRunCoder *coder, uint64_t code)
{
	if (code != coder->open.code + coder->open.length)
	{
		kphf_runs_close(format, coder);
		coder->open.code = code;
	}
	coder->open.length++;
}

/* At least what the samples and the runs will take once the open one is closed */
KPHF_INLINE uint64_t
kphf_runs_bits(const KphfRunFormat *format, const KphfRunCoder *coder)
{
	return coder->samples.at + coder->out.at + 3 + format->space->bits +
		   4 * (uint64_t) format->sample_width + 3;
}

KPHF_INLINE uint64_t
kphf_run_sample_bits(const KphfRunFormat *format, uint64_t runs)
{
	return runs == 0 ? 0 : (runs - 1) / KPHF_RUNS_PER_SAMPLE * 2 * format->sample_width;
}

typedef struct KphfRunReader
{
	const KphfRunFormat *format;
	KphfBitsIn in;
	KphfRunPlaces places;
	uint64_t next_run;
	uint64_t first_row; /* of the current run, by its number within the page */
	KphfRun run;
} KphfRunReader;

/* in is at the samples.  The reader starts a little before the row of that number. */
extern KphfRunReader kphf_runs_seek(const KphfRunFormat *format, KphfBitsIn in, uint64_t runs,
									uint64_t row);

/* Check in.ok afterwards */
extern void kphf_runs_next(KphfRunReader *reader);

/* Rows are asked for in order */
KPHF_INLINE uint64_t
kphf_runs_code(KphfRunReader *reader, uint64_t row)
{
	while (row - reader->first_row >= reader->run.length && reader->in.ok)
		kphf_runs_next(reader);
	return reader->run.code + (row - reader->first_row);
}

#endif
