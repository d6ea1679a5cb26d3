/*
 * Codes the rows of a segment as runs of consecutive codes, from up to 16 interleaved sources.
 * core/rows/batch.h defines a row's code.
 *
 * After a bulk load in key order, a run is a table page.  But concurrent sessions each fill a page
 * of their own, and updated rows lie elsewhere in the table, again in order.  Each of these is a
 * source.  The coder remembers a place for each source: the code after that source's last run.
 *
 *   selector width:3, γ(typical length); for each run: selector, move, length
 *
 * The selector is the number of a place, and the move says where the run starts:
 *
 *   0      at the place
 *   10     at the start of the next table page
 *   110    near the place; the distance follows
 *   111    anywhere; the code follows
 *
 * With a selector width of 0 there is one place.  No run can start at it, so the first move is left
 * out and the others become 0, 10 and 11.  The length is stored less the typical one.  Distances
 * and lengths are gamma codes (γ) of kphf_fold_sign.
 *
 * With 100 codes to a table page, runs of 70, 72 and 69 rows at the start of blocks 0, 1 and 2
 * become, lowest bit first:
 *
 *   width   typical 70      70    72        69
 *   000     0000001011000   0 1   0 00110   0 010
 */
#ifndef KPHF_CORE_MONOTONE_INTERLEAVED_RUNS_H
#define KPHF_CORE_MONOTONE_INTERLEAVED_RUNS_H

#include "core/bits/stream.h"
#include "core/rows/batch.h"
#include "core/rows/code_run.h"

/* The parameters for writing some runs, and the size that they give */
typedef struct KphfRunPlan
{
	uint32_t selector_width;
	uint32_t typical_length;
	uint64_t bits;
} KphfRunPlan;

/* Returns the shortest plan that it finds.  If none takes under limit bits, plan.bits is limit. */
extern KphfRunPlan kphf_plan_runs(const KphfRowSpace *space, const KphfCodeRun *runs,
								  uint32_t count, uint64_t limit);
extern void kphf_write_runs(KphfBitsOut *out, const KphfRowSpace *space, const KphfCodeRun *runs,
							uint32_t count, KphfRunPlan plan);

/*
 * Decodes the rows numbered from first to just before end.  Returns false if the bits are damaged.
 */
extern bool kphf_read_runs(KphfBitsIn in, const KphfRowSpace *space, uint32_t first, uint32_t end,
						   KphfRow *rows);

#endif
