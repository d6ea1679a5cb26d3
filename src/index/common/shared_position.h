/*
 * The position of a parallel scan, which all its participants share.  Each access method decides
 * what the bytes of a position are.
 *
 * A participant copies the position, reads the batch of rows there, and stores the position after
 * that batch.  If another has stored one first, it discards the batch and tries again.  So unlike
 * in _bt_parallel_seize, no participant waits for another's read.  Such collisions are rare,
 * because reading a batch takes far less time than processing its rows.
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

/* Copies the position, and returns the value of steps to pass to the next function */
static inline uint64
kphf_read_shared_position(KphfSharedPosition *shared, void *position, size_t size)
{
	SpinLockAcquire(&shared->mutex);

	const uint64 steps = shared->steps;

	memcpy(position, shared->bytes, size);
	SpinLockRelease(&shared->mutex);
	return steps;
}

/* Returns false, and stores nothing, if another participant has stored since that read */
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
