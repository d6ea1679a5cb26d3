/*
 * A sequence of row codes as runs of neighbours, from up to 16 interleaved sources.
 *
 * A bulk load is one source, and a run is a table page.  Several connections each write into a page
 * of their own, and rows that were updated lie elsewhere in the table, in order again.  So the
 * coder keeps a place for each source: the code after its last run.
 *
 *   selector width:3, typical length; for each run: selector, move, length
 *
 * The selector names a place, and the move says where the run starts:
 *
 *   0      right there; left out if there is only one place, and the others are then a bit shorter
 *   10     at the start of the next table page
 *   110    near it; the distance follows
 *   111    anywhere; the code follows
 *
 * The length is relative to the typical one.  A signed d is stored as the gamma code of 2d + 1, or
 * of -2d if it is negative.  With one place, and pages of 70, 72 and 69 rows of which the first is
 * block 0, the typical length 70 is followed by 0 1, 0 00110, 0 010.
 */
#ifndef KPHF_CORE_MONOTONE_INTERLEAVED_RUNS_H
#define KPHF_CORE_MONOTONE_INTERLEAVED_RUNS_H

#include "core/bits/stream.h"
#include "core/rows/batch.h"

/* Stored */
#define KPHF_MAX_SELECTOR_WIDTH 4

/* Consecutive codes */
typedef struct KphfCodeRun
{
	uint64_t code;
	uint32_t length;
} KphfCodeRun;

typedef struct KphfRunPlan
{
	uint32_t selector_width;
	uint32_t typical_length;
	uint64_t bits;
} KphfRunPlan;

/* The shortest way to write the runs.  Its bits are at least limit if there is none below that. */
extern KphfRunPlan kphf_plan_runs(const KphfRowSpace *space, const KphfCodeRun *runs,
								  uint32_t count, uint64_t limit);
extern void kphf_write_runs(KphfBitsOut *out, const KphfRowSpace *space, const KphfCodeRun *runs,
							uint32_t count, KphfRunPlan plan);

/* Gives the rows from number first to just before end.  Returns false if the bits are damaged. */
extern bool kphf_read_runs(KphfBitsIn in, const KphfRowSpace *space, uint32_t first, uint32_t end,
						   KphfRow *rows);

#endif
