/*
 * The content of a monotone index's bin page: a table of segments (segment.h), the marks that say
 * which rows are live, and the segments themselves.
 *
 *   rows:4 segments:2 mark pages:2 | table | marks | the segments | unused
 *
 * Sizes are in bytes, and numbers little-endian.  The table has for each segment:
 *
 *   first key:8  first rank:4  position:2  continues:1  in overflow:1
 *
 * A rank here is an entry's number within the page.  "continues" is set if the entry before the
 * segment has the segment's first key.  "in overflow" is set once the overflow tree, which holds
 * the rows added since the build, has had a key in the segment's range.
 *
 * The marks are normally a live bit for each row, which is cleared when the row dies.  If a page
 * has so many rows that their bits do not fit, the bits go to separate pages of marks.  The bin
 * page then has the block number of each of those, which is 0 until one of its rows dies.
 *
 * A page with just the example of segment.h, five rows from the key 7 on, starts with these bytes:
 *
 *   header                     table                                              marks  segment
 *   05 00 00 00 01 00 00 00    07 00 00 00 00 00 00 00 00 00 00 00 19 00 00 00    1F     52 09 ...
 */
#ifndef KPHF_CORE_MONOTONE_SEGMENT_PAGE_H
#define KPHF_CORE_MONOTONE_SEGMENT_PAGE_H

#include "core/monotone/segment.h"

/* Stored.  In bytes: the header, an entry of the table, where its last flag is, a block number. */
#define KPHF_SEGMENT_PAGE_HEADER 8
#define KPHF_SEGMENT_ENTRY_SIZE 16
#define KPHF_IN_OVERFLOW_BYTE 15
#define KPHF_MARK_LINK_SIZE 4

/* Stored.  A page of marks starts with its bin page's block and its own number, 4 bytes each. */
#define KPHF_MARK_PAGE_HEADER 8

/* A rank fits this many bits, also in pages of 32 kB */
#define KPHF_RANK_BITS 24

typedef struct KphfSegmentEntry
{
	uint64_t first_key;
	uint32_t first_rank;
	uint32_t position;
	bool continues;
	bool in_overflow;
} KphfSegmentEntry;

/* An opened page.  It points into the content. */
typedef struct KphfSegmentPage
{
	const uint8_t *content;
	uint32_t size;
	uint32_t rows;
	uint32_t segments;
	uint32_t mark_pages; /* 0 if the page has the live bits itself */
	uint32_t marks;		 /* the position of the live bits, or of the block numbers */
} KphfSegmentPage;

/* Collects the segments of one page */
typedef struct KphfPageBuilder
{
	uint32_t size; /* of a page's content */
	uint32_t rows;
	uint32_t segments;
	uint32_t used;			   /* how much of bytes is filled */
	KphfSegmentEntry *entries; /* room for size / KPHF_SEGMENT_ENTRY_SIZE */
	uint8_t *bytes;			   /* room for size */
} KphfPageBuilder;

/* The live bits in a page of marks whose content has this size */
KPHF_INLINE uint32_t
kphf_marks_per_page(uint32_t size)
{
	return 8 * (size - KPHF_MARK_PAGE_HEADER);
}

KPHF_INLINE uint32_t
kphf_entry_position(uint32_t segment)
{
	return KPHF_SEGMENT_PAGE_HEADER + segment * KPHF_SEGMENT_ENTRY_SIZE;
}

KPHF_INLINE KphfSegmentEntry
kphf_segment_entry(const KphfSegmentPage *page, uint32_t segment)
{
	const uint8_t *const entry = page->content + kphf_entry_position(segment);
	const uint64_t rest = kphf_load(entry + sizeof(uint64_t));

	return (KphfSegmentEntry){kphf_load(entry), (uint32_t) rest, (uint16_t) (rest >> 32),
							  (uint8_t) (rest >> 48) != 0, rest >> 56 != 0};
}

/* Returns the block of a page of marks, or 0 if all its rows are live and it does not exist yet */
KPHF_INLINE uint32_t
kphf_mark_link(const KphfSegmentPage *page, uint32_t number)
{
	return (uint32_t) kphf_load(page->content + page->marks + number * KPHF_MARK_LINK_SIZE);
}

/* Returns the bytes left for one more segment with this many rows; may be negative */
extern int64_t kphf_page_room(const KphfPageBuilder *builder, uint32_t rows);

/* Appends a segment, for which kphf_page_room must have shown room */
extern void kphf_page_add(KphfPageBuilder *builder, uint64_t first_key, bool continues,
						  uint32_t rows, const uint8_t *bytes, uint32_t size);

/* Writes the page and empties the builder.  content is zeros, followed by KPHF_SLACK bytes. */
extern void kphf_page_finish(KphfPageBuilder *builder, uint8_t *content);

/* KPHF_SLACK readable bytes follow the content.  These return false if it is damaged. */
extern bool kphf_page_open(KphfSegmentPage *page, const uint8_t *content, uint32_t size);
extern bool kphf_page_segment(const KphfSegmentPage *page, const KphfRowSpace *space,
							  uint32_t number, KphfSegment *segment);

#endif
