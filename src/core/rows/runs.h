/*
 * Codes the rows of a bin page in hash order (hash_order_codec.c) as runs of consecutive codes.
 * batch.h defines a row's code.
 *
 * In a table that is sorted by hash, a run is a table page and takes about five bits.  A row that
 * is out of order interrupts a run, so the coder must jump to that row and back.  For this it
 * remembers two places, each the code just after a run: "last" for the previous run, and "other"
 * for the run before the most recent jump.  A run is stored as its start, and then its length less
 * a typical one:
 *
 *   0     the first code of the table page after the previous run's
 *   10    near "last"; the distance follows
 *   110   near "other", which is a jump; the distance follows
 *   111   anywhere, which is a jump too; the code follows
 *
 * Distances and lengths are gamma codes of kphf_fold_sign.  With a typical length of 3 and 100
 * codes to a table page, the codes 1 2 3, 101 102, 750, 103, 201 202 203 become, lowest bit first:
 *
 *   10 011 1,  0 010,  111 0111011101 00100,  110 1 00100,  0 1
 *
 * Every 16th run starts with both places at 0, so that decoding can begin there.  Each such run but
 * the first has a sample, the number of its first row and its position.  The samples precede the
 * runs.
 */
#ifndef KPHF_CORE_ROWS_RUNS_H
#define KPHF_CORE_ROWS_RUNS_H

#include "core/bits/stream.h"
#include "core/rows/batch.h"
#include "core/rows/code_run.h"

/* Stored.  Fewer runs between samples would take more room, and a lookup would decode fewer. */
#define KPHF_RUNS_PER_SAMPLE 16

typedef struct KphfRunFormat
{
	const KphfRowSpace *space;
	uint32_t typical_length;
	uint32_t sample_width; /* of both its fields: a row's number and a position */
} KphfRunFormat;

/* The two places described above; both are 0 at a sample */
typedef struct KphfRunPlaces
{
	uint64_t last;
	uint64_t other;
} KphfRunPlaces;

/* Writes runs and their samples.  Initialized to zeros, it only measures them. */
typedef struct KphfRunCoder
{
	KphfBitsOut out;
	KphfBitsOut samples;
	uint64_t start; /* the position in out of the first run */
	uint32_t runs;	/* written so far */
	uint32_t rows;	/* in those runs */
	KphfRunPlaces places;
	KphfCodeRun open; /* the run that is still growing */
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

/*
 * An upper bound on the samples and the runs once the open run is written.  That adds at most a
 * start of 3 bits and a code, a sample, and a gamma code of 2 * sample_width + 3 bits.
 */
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
	KphfCodeRun run;
} KphfRunReader;

/* Returns a reader at the last sample at or before the given row.  in is at the samples. */
extern KphfRunReader kphf_runs_seek(const KphfRunFormat *format, KphfBitsIn in, uint64_t runs,
									uint64_t row);

/* Decodes the next run.  The caller must check reader->in.ok. */
extern void kphf_runs_next(KphfRunReader *reader);

/* Returns a row's code, if reader->in.ok is still set.  Rows must be asked for in order. */
KPHF_INLINE uint64_t
kphf_runs_code(KphfRunReader *reader, uint64_t row)
{
	while (row - reader->first_row >= reader->run.length && reader->in.ok)
		kphf_runs_next(reader);
	return reader->run.code + (row - reader->first_row);
}

#endif
