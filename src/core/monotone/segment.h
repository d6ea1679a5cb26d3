/*
 * A segment: up to 2048 neighbouring entries of a monotone index, in codes of their own choice.
 *
 * An entry is a key and a row.  They are ordered by key and then by row, and an entry's rank is its
 * number within the segment.  Whoever stores a segment also stores its first key and its length.
 *
 *   γ(rows - distinct keys + 1), keys, starts, form:2, rows
 *
 * The keys are the distinct ones, as in ascending.h.  The starts are the rank at which each begins,
 * and the number of rows, in the same code; they are left out if no key repeats.  The rows take one
 * of four forms:
 *
 *   runs       as in interleaved_runs.h
 *   backward   the same from the last entry to the first, for keys that fall as the table grows
 *   packed     least code, width:6, each code less the least
 *   wrapped    least code, span, first code less the least, and an ascending sequence
 *
 * The last suits keys that each have several scattered rows.  Its sequence is the codes, with the
 * span added once more whenever one is below the one before.
 */
#ifndef KPHF_CORE_MONOTONE_SEGMENT_H
#define KPHF_CORE_MONOTONE_SEGMENT_H

#include "core/monotone/ascending.h"
#include "core/monotone/interleaved_runs.h"

/* Stored.  A longer segment takes fewer bits a row, and longer to search. */
#define KPHF_SEGMENT_ROWS 2048

/* No key takes over 67 bits, no start 3, and no row 48.  The slack is included. */
#define KPHF_SEGMENT_BYTES (KPHF_SEGMENT_ROWS * 15 + 128)

/* Stored */
typedef enum KphfRowForm
{
	KPHF_ROWS_RUNS,
	KPHF_ROWS_BACKWARD,
	KPHF_ROWS_PACKED,
	KPHF_ROWS_WRAPPED
} KphfRowForm;

/* The working memory of kphf_segment_write, and its result */
typedef struct KphfSegmentWriter
{
	KphfRowSpace space;
	uint32_t distinct; /* keys */
	uint32_t key_bits; /* with the starts */
	uint32_t size;	   /* of bytes, which KPHF_SLACK zeros follow */
	uint8_t bytes[KPHF_SEGMENT_BYTES];
	uint64_t values[KPHF_SEGMENT_ROWS + 1];
	uint64_t starts[KPHF_SEGMENT_ROWS + 1];
	KphfCodeRun runs[KPHF_SEGMENT_ROWS];
} KphfSegmentWriter;

typedef struct KphfSegment
{
	const KphfRowSpace *space;
	uint64_t first_key;
	uint32_t rows;
	KphfAscending keys;
	KphfAscending starts; /* unset if no key repeats */
	KphfRowForm form;
	KphfBitsIn in; /* at the rows */
} KphfSegment;

/* The ranks from first to just before end */
typedef struct KphfRankRange
{
	uint32_t first;
	uint32_t end;
} KphfRankRange;

/*
 * How many of the sorted entries should form the next segment.  It depends on no more than the
 * first KPHF_SEGMENT_ROWS + 1 of them.
 */
extern uint32_t kphf_segment_length(const uint64_t *keys, const uint64_t *codes, size_t count);

/* Shortens a segment to the end of a key, unless that would take away over half of it */
extern uint32_t kphf_end_at_key(const uint64_t *keys, uint32_t length);

/* The writer starts as zeros, but for its space */
extern void kphf_segment_write(KphfSegmentWriter *writer, const uint64_t *keys,
							   const uint64_t *codes, uint32_t count);

/* KPHF_SLACK readable bytes follow those given.  Returns false if they are damaged. */
extern bool kphf_segment_open(KphfSegment *segment, const KphfRowSpace *space, const uint8_t *bytes,
							  size_t size, uint64_t first_key, uint32_t rows);

/* The entries that have a key.  If there are none, both ends are where they would be. */
extern KphfRankRange kphf_segment_find(const KphfSegment *segment, uint64_t key);

/* These take ranks within the segment, and at least one.  Damaged keys may be any numbers. */
extern void kphf_segment_keys(const KphfSegment *segment, KphfRankRange ranks, uint64_t *keys);
extern bool kphf_segment_rows(const KphfSegment *segment, KphfRankRange ranks, KphfRow *rows);

#endif
