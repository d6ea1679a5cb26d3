/*
 * Allocates large, zeroed and growing arrays through the caller's callbacks; see env.h.
 */
#include "core/env.h"

#ifdef __linux__
#include <sys/mman.h>
#endif

/* Bytes cleared or copied between polls: touching gigabytes takes seconds */
#define BULK_BYTES ((size_t) 1 << 24)

/* From this size on, page faults and TLB misses can cost more than the work on an array */
#define LARGE_ARRAY ((size_t) 8 << 20)

/* Only a hint, which Linux ignores where transparent huge pages are turned off */
void
kphf_prefer_huge_pages(void *memory, size_t bytes)
{
#ifdef MADV_HUGEPAGE
	const size_t huge_page = (size_t) 2 << 20;
	const size_t skip = -(uintptr_t) memory % huge_page;

	if (bytes >= LARGE_ARRAY)
		(void) madvise((char *) memory + skip, (bytes - skip) / huge_page * huge_page,
					   MADV_HUGEPAGE);
#else
	(void) memory;
	(void) bytes;
#endif
}

void
kphf_clear(const KphfEnv *env, void *memory, size_t bytes)
{
	for (size_t at = 0; at < bytes; at += BULK_BYTES)
	{
		if (at > 0)
			env->poll();
		memset((uint8_t *) memory + at, 0, kphf_min(BULK_BYTES, bytes - at));
	}
}

void *
kphf_alloc_zeros(const KphfEnv *env, size_t count, size_t size)
{
	void *const memory = kphf_alloc(env, count, size);

	env->poll();
	kphf_clear(env, memory, count * size);
	return memory;
}

void *
kphf_list_grow(const KphfEnv *env, KphfList *list, size_t count, size_t size)
{
	const size_t used = list->count * size;

	if (list->items == NULL || list->count + count > list->capacity)
	{
		const size_t capacity = kphf_max(2 * list->capacity, list->count + count + 64);
		uint8_t *const items = kphf_alloc(env, capacity, size);

		if (list->items != NULL)
		{
			for (size_t at = 0; at < used; at += BULK_BYTES)
			{
				env->poll();
				memcpy(items + at, (uint8_t *) list->items + at, kphf_min(BULK_BYTES, used - at));
			}
			env->free(list->items);
		}
		list->items = items;
		list->capacity = capacity;
	}
	list->count += count;
	return (uint8_t *) list->items + used;
}

void
kphf_list_free(const KphfEnv *env, KphfList *list)
{
	if (list->items != NULL)
		env->free(list->items);
	*list = (KphfList){0};
}
