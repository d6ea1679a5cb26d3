/*
 * Seeded lists and packed bin pages, for the unit tests and as the fuzzer's starting points.
 */
#ifndef KPHF_TEST_PAGES_H
#define KPHF_TEST_PAGES_H

#include "core/rows/bin_codec.h"

#define SAMPLE_PAGE_SIZE 8160
#define SAMPLE_PAGE_KEYS (4 * SAMPLE_PAGE_SIZE)

typedef struct SamplePage
{
	const KphfBinCodec *codec;
	KphfBinFormat format;
	KphfTree tree;
	uint32_t count;
	KphfBinKey keys[SAMPLE_PAGE_KEYS];
	uint8_t tails[64 * SAMPLE_PAGE_SIZE];
	uint8_t bytes[SAMPLE_PAGE_SIZE + KPHF_SLACK];
} SamplePage;

/* Up to count rows from a code on: neighbours, runs, or gaps of some size */
extern void random_list(const KphfRowSpace *space, uint32_t count, uint64_t code, uint64_t seed,
						KphfRowList *list);

/* From calloc, or NULL if the writer has failed or left its page */
extern SamplePage *make_page(const KphfEnv *env, uint32_t seed);

#endif
