/*
 * What the core needs from its caller (memory, and a check for interrupts), and the small helpers
 * that all of the core uses.
 *
 * The core is plain C without PostgreSQL's headers.  In a backend, the callbacks are palloc, pfree
 * and CHECK_FOR_INTERRUPTS, so any of them may longjmp instead of returning.  The core holds no
 * resource but memory from alloc, so resetting the memory context cleans up after it.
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

/* Loop steps between calls of poll: a few milliseconds even if every step misses the cache */
#define KPHF_POLL_STEPS 65536

typedef struct KphfEnv
{
	void *(*alloc)(size_t size); /* never returns NULL */
	void (*free)(void *pointer);
	void (*poll)(void);				 /* checks for interrupts */
	const struct KphfKernel *kernel; /* the vector code to use; see split/kernel.h */
} KphfEnv;

/* A growing array.  A zeroed struct is an empty list.  Setting count to 0 keeps the memory. */
typedef struct KphfList
{
	void *items;
	size_t count;
	size_t capacity;
} KphfList;

/* Asks the kernel for huge pages under an array that is about to be filled, if it is large */
extern void kphf_prefer_huge_pages(void *memory, size_t bytes);

/* Allocates an array.  If its size overflows, asks for SIZE_MAX so that alloc raises the error. */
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

/* Call this in every step of a long loop.  It polls at the multiples of KPHF_POLL_STEPS. */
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

/* Zeroes memory, and polls in between if there is a lot of it */
extern void kphf_clear(const KphfEnv *env, void *memory, size_t bytes);

extern void *kphf_alloc_zeros(const KphfEnv *env, size_t count, size_t size);

/* Appends count uninitialized items and returns the first.  The list's items may move. */
extern void *kphf_list_grow(const KphfEnv *env, KphfList *list, size_t count, size_t size);
extern void kphf_list_free(const KphfEnv *env, KphfList *list);

#endif
