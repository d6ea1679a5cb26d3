/*
 * Cuts ascending numbers into the pieces of a monotone function.  A piece is a range of the
 * numbers, divided into slots of equal width; ranks.h describes the three forms that it can take.
 *
 * Readers accept any cuts, so the way in which they are chosen may change between releases.
 */
#ifndef KPHF_CORE_RANKS_PIECES_H
#define KPHF_CORE_RANKS_PIECES_H

#include "core/env.h"

/* Stored: do not renumber */
typedef enum KphfPieceForm
{
	KPHF_PIECE_FULL,
	KPHF_PIECE_HOLES,
	KPHF_PIECE_BUCKETS
} KphfPieceForm;

#define KPHF_PIECE_FORMS (KPHF_PIECE_BUCKETS + 1)

/* A piece has at most twice as many slots as numbers, which kphf_ranks_read relies on */
typedef struct KphfPiece
{
	uint64_t step;	/* the width of a slot */
	uint32_t first; /* the rank of its first number */
	uint32_t count;
	KphfPieceForm form;
} KphfPiece;

/* Returns a list of KphfPiece.  The numbers are distinct, and count is above 0. */
extern KphfList kphf_cut_pieces(const KphfEnv *env, const uint64_t *numbers, uint64_t count);

#endif
