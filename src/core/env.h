/*
 * What the core borrows from its caller: memory, and the chance to stop.
 *
 * Either callback may jump out instead of returning.  The core holds nothing
 * but memory from alloc, so a caller that drops that memory has leaked nothing.
 */
#ifndef KPHF_CORE_ENV_H
#define KPHF_CORE_ENV_H

#include <assert.h>
#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>
#include <string.h>

#define KPHF_INLINE static inline __attribute__((always_inline))
#define KPHF_LIKELY(condition) __builtin_expect(!!(condition), 1)

/*
 * The core's Assert().  It is checked in the unit tests, the fuzzers and a
 * server with assertions.  Never assert what stored bytes could make false.
 */
#ifdef KPHF_ASSERTIONS
#define KPHF_ASSERT(condition) assert(condition)
#else
#define KPHF_ASSERT(condition) ((void) sizeof(condition))
#endif

/* Steps between polls: a few milliseconds even if every step misses the cache */
#define KPHF_POLL_STEPS 65536

typedef struct KphfEnv
{
	void *(*alloc)(size_t size); /* never returns NULL */
	void (*free)(void *pointer);
	void (*poll)(void);
	const struct KphfKernel *kernel;
} KphfEnv;

/* A growing array; all zeros is an empty one */
typedef struct KphfList
{
	void *items;
	size_t count;
	size_t capacity;
} KphfList;

/* For an array that is about to be filled; does nothing for a small one */
extern void kphf_prefer_huge_pages(void *memory, size_t bytes);

static inline void *
kphf_alloc(const KphfEnv *env, size_t count, size_t size)
{
	size_t bytes;

	if (__builtin_mul_overflow(count, size, &bytes))
		bytes = SIZE_MAX;

	void *const memory = env->alloc(bytes > 0 ? bytes : 1);

	kphf_prefer_huge_pages(memory, bytes);
	return memory;
}

KPHF_INLINE void
kphf_poll_at(const KphfEnv *env, uint64_t step)
{
	if (!KPHF_LIKELY(step % KPHF_POLL_STEPS != 0))
		env->poll();
}

KPHF_INLINE uint64_t
kphf_min(uint64_t a, uint64_t b)
{
	return a < b ? a : b;
}

KPHF_INLINE uint64_t
kphf_max(uint64_t a, uint64_t b)
{
	return a > b ? a : b;
}

KPHF_INLINE uint64_t
kphf_div_up(uint64_t a, uint64_t b)
{
	return (a + b - 1) / b;
}

/* Polls only within a large array */
extern void kphf_clear(const KphfEnv *env, void *memory, size_t bytes);

extern void *kphf_alloc_zeros(const KphfEnv *env, size_t count, size_t size);
extern void *kphf_list_grow(const KphfEnv *env, KphfList *list, size_t count, size_t size);
extern void kphf_list_free(const KphfEnv *env, KphfList *list);

#endif
