/*
 * A segment: up to 2048 consecutive entries of a monotone index, compressed together.  A lookup
 * decodes one segment, and each segment chooses the codes that suit its own entries.
 *
 * An entry is a key and a row's code (core/rows/batch.h).  Entries are ordered by key and then by
 * row, and an entry's rank is its number within the segment.  The segment's first key and its
 * number of rows are stored outside it; see segment_page.h.
 *
 *   γ(rows - distinct keys + 1), keys, starts, form:2, rows
 *
 * γ is the gamma code.  The keys are the distinct ones, coded as in ascending.h.  The starts, in
 * the same code, are the rank of each key's first entry and then the number of rows.  They are left
 * out if no key has duplicates.  The rows take one of four forms:
 *
 *   runs       as in interleaved_runs.h
 *   backward   the same from the last entry to the first, for keys that fall as the table grows
 *   packed     least code, width:6, each code less the least
 *   wrapped    least code, span of the codes, first code less the least, an ascending sequence
 *
 * The last suits keys that each have several scattered rows.  Its sequence is the codes, made to
 * ascend: whenever a code is below the one before, the span is added to it and to all that follow.
 *
 * The keys 7, 8, 8, 9, 10 with the codes 1 to 5 have the starts 0, 1, 3, 4, 5.  With each field's
 * lowest bit first, they become:
 *
 *   γ(2)   keys    starts                  form   rows
 *   010    010 1   010 010 000000 110111   00     000 00110 0 1
 */
#ifndef KPHF_CORE_MONOTONE_SEGMENT_H
#define KPHF_CORE_MONOTONE_SEGMENT_H

#include "core/monotone/ascending.h"
#include "core/monotone/interleaved_runs.h"

/* Stored.  A longer segment takes fewer bits a row, and longer to search. */
#define KPHF_SEGMENT_ROWS 2048

/* An upper bound, with KPHF_SLACK.  A key takes at most 67 bits, a start 3, and a row 48. */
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
	uint32_t distinct; /* the number of distinct keys */
	uint32_t key_bits; /* the size of the keys and the starts, for statistics */
	uint32_t size;	   /* how much of bytes is used; KPHF_SLACK zeros follow */
	uint8_t bytes[KPHF_SEGMENT_BYTES];
	uint64_t values[KPHF_SEGMENT_ROWS + 1];
	uint64_t starts[KPHF_SEGMENT_ROWS + 1];
	KphfCodeRun runs[KPHF_SEGMENT_ROWS];
} KphfSegmentWriter;

/* An opened segment.  It points into the stored bytes. */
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
 * Returns how many of count sorted entries should form the next segment.  The result depends only
 * on the first KPHF_SEGMENT_ROWS + 1 entries.
 */
extern uint32_t kphf_segment_length(const uint64_t *keys, const uint64_t *codes, size_t count);

/*
 * Shortens a segment so that it does not split a key's rows, unless that would remove half of it or
 * more.  keys[length], the first key after the segment, must exist.
 */
extern uint32_t kphf_end_at_key(const uint64_t *keys, uint32_t length);

/*
 * Codes the entries into writer->bytes.  Before its first use, zero the writer and set its space.
 */
extern void kphf_segment_write(KphfSegmentWriter *writer, const uint64_t *keys,
							   const uint64_t *codes, uint32_t count);

/* KPHF_SLACK readable bytes follow those given.  Returns false if they are damaged. */
extern bool kphf_segment_open(KphfSegment *segment, const KphfRowSpace *space, const uint8_t *bytes,
							  size_t size, uint64_t first_key, uint32_t rows);

/* Returns the ranks of a key's entries.  For an absent key, the empty range where they would be. */
extern KphfRankRange kphf_segment_find(const KphfSegment *segment, uint64_t key);

/*
 * Decode the keys or the rows of a range of ranks, which must be within the segment and not empty.
 * kphf_segment_rows returns false if the rows are damaged.  Damage to the keys is not detected
 * here, and yields arbitrary numbers.
 */
extern void kphf_segment_keys(const KphfSegment *segment, KphfRankRange ranks, uint64_t *keys);
extern bool kphf_segment_rows(const KphfSegment *segment, KphfRankRange ranks, KphfRow *rows);

#endif
