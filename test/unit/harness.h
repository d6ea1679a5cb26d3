/*
 * A small harness for the core's tests.  It speaks TAP, one line a test.
 */
#ifndef KPHF_TEST_HARNESS_H
#define KPHF_TEST_HARNESS_H

#include <stdio.h>
#include <stdlib.h>

#include "core/builder.h"
#include "core/parse.h"

#define LENGTH(array) (sizeof(array) / sizeof((array)[0]))

/* Notes a failure of the current test, with what it was doing, and goes on */
#define CHECK(condition) ((condition) ? true : failed(__FILE__, __LINE__, #condition))

extern KphfEnv env;
extern char doing[200];
extern uint64_t polls;

extern bool failed(const char *file, int line, const char *condition);

/* Reports the checks since the last call as one test */
extern void done(const char *name, const char *detail);

/* Seeded, and the same on every platform */
extern uint64_t next_random(void);

extern KphfPair digest_of_integer(uint64_t integer);

/* "map:" or "filter:" may come first */
extern KphfOptions options_of(const char *text);

/* Options that cover every method and every path in it */
extern const char *const all_methods[];
extern const size_t all_method_count;

extern void test_bits(void);
extern void test_sort(void);
extern void test_split(void);
extern void test_rows(void);
extern void test_segments(void);
extern void test_matching(void);
extern void test_ranks(void);
extern void test_options(void);
extern void test_methods(void);
extern void test_values(void);
extern void test_maps(void);
extern void test_samples(const char *path);

#endif
