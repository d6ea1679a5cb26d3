/*
 * A monotone minimal perfect hash function: gives each of a set of numbers its rank, without
 * storing them.  It extends LeMonHash (Ferragina, Lehmann, Sanders and Vinciguerra, 2023).
 *
 * The numbers are cut into pieces.  A piece divides its range into slots of one width, its step,
 * from its first number on.  Its form says how a number's slot becomes a rank:
 *
 *   full      Every slot has one number, so the slot is the rank.  This takes no bits.
 *   holes     A slot has one number or none.  The empty ones are listed in an Elias-Fano code.
 *   buckets   A slot has any count of numbers, one on average.  The counts are stored in unary.
 *             Numbers that share a slot have their rank in it, the local rank, in retrievals.
 *
 * A retrieval (core/bits/retrieval.h) maps each key of a set to a few bits, without storing keys.
 *
 * The slots of all pieces of one form are numbered consecutively, so that those pieces share one
 * code.  The code gives a number's rank among the numbers of that form.  Adding the piece's base,
 * the count of earlier numbers in pieces of other forms, gives the rank among all.
 *
 *   pieces, least number, the widths of the 5 columns
 *   packed columns: first number less the least, step less 1, form, first slot, base
 *   slots of the form holes; if any: the count of holes, their Elias-Fano list
 *   slots of the form buckets; if any: salt, sizes (bucket_sizes.h), retrievals of 1, 2 and 3 bits
 *
 * A local rank has as many bits as the largest in its bucket.  It is stored as digits of 3 bits
 * from the lowest, each under a hash of its own.  The last digit may be narrower.
 *
 * The numbers 10, 12, 13, 40 and 57 become one piece of buckets, with a step of 10:
 *
 *   slot         0          1   2   3    4
 *   numbers      10 12 13           40   57
 *   sizes        1 0  0  0  1   1   1 0  1 0  1
 *   local ranks    0  1  2                          in the retrieval of 2 bits
 *
 * 13 is in slot (13 - 10) / 10 = 0.  No zeros come before that slot's one, and three follow it.  So
 * its local rank has 2 bits, and its rank is 0 + 2.  Three zeros come before the one of slot 3, and
 * 40 is alone there, so its rank is 3.
 */
#ifndef KPHF_CORE_RANKS_RANKS_H
#define KPHF_CORE_RANKS_RANKS_H

#include "core/bits/elias_fano.h"
#include "core/bits/retrieval.h"
#include "core/ranks/bucket_sizes.h"
#include "core/ranks/pieces.h"

/* Stored.  Wider digits would need more retrievals; random numbers rarely need a second digit. */
#define KPHF_RANK_DIGIT_BITS 3

/* Stored: do not renumber */
typedef enum KphfPieceColumn
{
	KPHF_COLUMN_START,
	KPHF_COLUMN_STEP,
	KPHF_COLUMN_FORM,
	KPHF_COLUMN_FIRST_SLOT,
	KPHF_COLUMN_BASE
} KphfPieceColumn;

#define KPHF_PIECE_COLUMNS (KPHF_COLUMN_BASE + 1)

/* An opened function.  It points into the stored bytes. */
typedef struct KphfRanks
{
	uint64_t count;
	uint64_t pieces;
	uint64_t least;
	KphfPacked columns[KPHF_PIECE_COLUMNS]; /* up to 64 bits wide */
	uint64_t slots[KPHF_PIECE_FORMS];		/* 0 for the form full, which has no code */
	KphfEliasFano holes;
	uint64_t salt;
	KphfBucketSizes sizes;
	KphfRetrieval digits[KPHF_RANK_DIGIT_BITS]; /* by their width less 1 */
} KphfRanks;

/*
 * Stored.  The retrieval key for the digit of a number's local rank that starts at the given bit.
 */
KPHF_INLINE uint64_t
kphf_digit_hash(uint64_t number, uint64_t salt, uint32_t bit)
{
	const uint64_t hash = kphf_mix(number ^ salt);

	return bit == 0 ? hash : kphf_mix(hash + bit * KPHF_GOLDEN);
}

/*
 * Takes from 1 to KPHF_MAX_KEYS distinct numbers, in ascending order.  Fails very rarely; the
 * caller then drops what was written, and tries another salt.  The salt is stored.
 */
extern bool kphf_ranks_write(KphfWriter *writer, const uint64_t *numbers, uint64_t count,
							 uint64_t salt);

/*
 * Opens a function of count numbers, at least one, in time independent of count.  Lookups are safe
 * if reader->ok is still set afterwards.
 */
extern void kphf_ranks_read(KphfReader *reader, uint64_t count, KphfRanks *ranks);

/* Returns the rank.  It is below count for any number, even if the stored bits are damaged. */
extern uint64_t kphf_ranks_lookup(const KphfRanks *ranks, uint64_t number);

/* Worthwhile only once the function has outgrown the CPU's cache, at some millions of numbers */
extern void kphf_ranks_prefetch(const KphfRanks *ranks, uint64_t number);

#endif
