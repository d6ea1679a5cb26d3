/*
 * What the two coders of runs share: runs.h, and core/monotone/interleaved_runs.h.
 */
#ifndef KPHF_CORE_ROWS_CODE_RUN_H
#define KPHF_CORE_ROWS_CODE_RUN_H

#include "core/env.h"

/* A run: rows whose codes (see batch.h) are code, code + 1, and so on */
typedef struct KphfCodeRun
{
	uint64_t code;
	uint64_t length;
} KphfCodeRun;

/*
 * Stored.  Maps a difference, in two's complement, to the positive number that a gamma code needs:
 * 0, -1, 1, -2, 2 become 1, 2, 3, 4, 5.
 */
KPHF_INLINE uint64_t
kphf_fold_sign(uint64_t difference)
{
	return (difference << 1 ^ -(difference >> 63)) + 1;
}

KPHF_INLINE uint64_t
kphf_unfold_sign(uint64_t folded)
{
	return (folded - 1) >> 1 ^ -((folded - 1) & 1);
}

#endif
