/*
 * The content of a monotone index's bin page: a table of segments, their marks, and their bytes.
 *
 *   rows:4 segments:2 mark pages:2 | table | marks | the segments | unused
 *
 * Sizes are in bytes, and numbers little-endian.  The table has for each segment:
 *
 *   first key:8  first rank:4  position:2  continues:1  in overflow:1
 *
 * A rank here counts from the start of the page.  A segment continues if the entry before it has
 * the same key.  The last byte is set once the overflow tree has had a key in the segment's range.
 *
 * The marks are a live bit for each row.  A page of so many rows that these would take most of it
 * has block numbers instead, each of a page of marks, or 0 until the first of those rows dies.
 */
#ifndef KPHF_CORE_MONOTONE_SEGMENT_PAGE_H
#define KPHF_CORE_MONOTONE_SEGMENT_PAGE_H

#include "core/monotone/segment.h"

/* Stored */
#define KPHF_SEGMENT_PAGE_HEADER 8
#define KPHF_SEGMENT_ENTRY_SIZE 16
#define KPHF_IN_OVERFLOW_BYTE 15
#define KPHF_MARK_LINK_SIZE 4

/* Stored.  A page of marks has 8 bytes that say whose they are, and then the bits. */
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

typedef struct KphfSegmentPage
{
	const uint8_t *content;
	uint32_t size;
	uint32_t rows;
	uint32_t segments;
	uint32_t mark_pages; /* 0 if the page has the live bits itself */
	uint32_t marks;		 /* their position, or that of the block numbers */
} KphfSegmentPage;

/* Collects the segments of one page */
typedef struct KphfPageBuilder
{
	uint32_t size; /* of a page's content */
	uint32_t rows;
	uint32_t segments;
	uint32_t used;			   /* of bytes */
	KphfSegmentEntry *entries; /* room for size / KPHF_SEGMENT_ENTRY_SIZE */
	uint8_t *bytes;			   /* room for size */
} KphfPageBuilder;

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

/* The block number of a page of marks, or 0 */
KPHF_INLINE uint32_t
kphf_mark_link(const KphfSegmentPage *page, uint32_t number)
{
	return (uint32_t) kphf_load(page->content + page->marks + number * KPHF_MARK_LINK_SIZE);
}

/* The bytes that are left for one more segment of so many rows; may be negative */
extern int64_t kphf_page_room(const KphfPageBuilder *builder, uint32_t rows);
extern void kphf_page_add(KphfPageBuilder *builder, uint64_t first_key, bool continues,
						  uint32_t rows, const uint8_t *bytes, uint32_t size);

/* Writes into zeros that KPHF_SLACK more bytes follow, and empties the builder */
extern void kphf_page_finish(KphfPageBuilder *builder, uint8_t *content);

/* KPHF_SLACK readable bytes follow the content.  These return false if it is damaged. */
extern bool kphf_page_open(KphfSegmentPage *page, const uint8_t *content, uint32_t size);
extern bool kphf_page_segment(const KphfSegmentPage *page, const KphfRowSpace *space,
							  uint32_t number, KphfSegment *segment);

#endif
