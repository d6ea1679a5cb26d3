/*
 * The one position that the participants of a parallel scan have in common.
 *
 * A participant copies it, reads the batch there, and stores the new position, unless another has
 * done so first; then it drops the batch and tries again.  So nobody waits for anybody.  Reading a
 * batch takes a small part of the time that its rows then take, which keeps such collisions rare.
 */
#ifndef KPHF_INDEX_COMMON_SHARED_POSITION_H
#define KPHF_INDEX_COMMON_SHARED_POSITION_H

#include "storage/spin.h"

typedef struct KphfSharedPosition
{
	slock_t mutex;
	uint64 steps; /* how often it has been stored */
	char bytes[FLEXIBLE_ARRAY_MEMBER];
} KphfSharedPosition;

static inline Size
kphf_shared_position_size(size_t size)
{
	return offsetof(KphfSharedPosition, bytes) + size;
}

static inline void
kphf_init_shared_position(KphfSharedPosition *shared, const void *position, size_t size)
{
	SpinLockInit(&shared->mutex);
	shared->steps = 0;
	memcpy(shared->bytes, position, size);
}

/* Returns the steps so far */
static inline uint64
kphf_read_shared_position(KphfSharedPosition *shared, void *position, size_t size)
{
	SpinLockAcquire(&shared->mutex);

	const uint64 steps = shared->steps;

	memcpy(position, shared->bytes, size);
	SpinLockRelease(&shared->mutex);
	return steps;
}

/* Fails if somebody has stored since the read that returned these steps */
static inline bool
kphf_store_shared_position(KphfSharedPosition *shared, uint64 steps, const void *position,
						   size_t size)
{
	SpinLockAcquire(&shared->mutex);

	const bool first = shared->steps == steps;

	if (first)
	{
		memcpy(shared->bytes, position, size);
		shared->steps++;
	}
	SpinLockRelease(&shared->mutex);
	return first;
}

#endif
