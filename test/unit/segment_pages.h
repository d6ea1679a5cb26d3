/*
 * Seeded pages of a monotone index, for the unit tests and as the fuzzer's starting points.
 */
#ifndef KPHF_TEST_SEGMENT_PAGES_H
#define KPHF_TEST_SEGMENT_PAGES_H

#include "core/monotone/segment_page.h"

#define SEGMENT_PAGE_SIZE 8160
#define SEGMENT_PAGE_ROWS 100000

/* So many seeds give every pair of a shape of keys and a shape of rows */
#define SEGMENT_PAGE_SHAPES 56

typedef struct SegmentSample
{
	KphfRowSpace space;
	uint32_t count;
	uint64_t keys[SEGMENT_PAGE_ROWS];
	uint64_t codes[SEGMENT_PAGE_ROWS];
	uint8_t bytes[SEGMENT_PAGE_SIZE + KPHF_SLACK];
} SegmentSample;

/* From calloc */
extern SegmentSample *make_segment_page(uint32_t seed);

#endif
