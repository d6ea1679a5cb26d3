/*
 * An external distribution sort of pairs.
 *
 * A spool distributes pairs into 256 partitions, by their leading bits or by bounds.  Each
 * partition is then sorted on its own, by any process; one that outgrows memory is distributed
 * again by the first bits in which its pairs differ.  For hashes this is one pass with no
 * comparisons between partitions, several times faster than tuplesort's merge.
 */
#ifndef KPHF_INDEX_SORT_SPOOL_H
#define KPHF_INDEX_SORT_SPOOL_H

#include "core/hash.h"
#include "index/sort/tape.h"

#define KPHF_PARTITION_BITS 8
#define KPHF_PARTITIONS (1 << KPHF_PARTITION_BITS)

/* Neighbouring partitions may share a tape, a shelf, which can go as soon as they are sorted */
#define KPHF_SHELVES 8
#define KPHF_SHELF_PARTITIONS (KPHF_PARTITIONS / KPHF_SHELVES)

/* Not a power of two, so that the partitions' write positions fall into different cache sets */
#define KPHF_BLOCK_PAIRS 1019

/* Where a block lies in its tape */
typedef struct KphfBlockLink
{
	uint64 position;
	uint32 size;
	uint32 count; /* 0 if there is no block */
} KphfBlockLink;

/* A block that is being filled.  A stored one leaves out the bytes that all its pairs share. */
typedef struct KphfBlock
{
	KphfPair pairs[KPHF_BLOCK_PAIRS];
} KphfBlock;

/* A chain of blocks, so that memory does not grow with its length */
typedef struct KphfPartition
{
	KphfBlockLink last;
	uint64 count;
} KphfPartition;

/* Which pairs belong to which partition.  Zeros divide them by their top byte, which suits hashes.
 */
typedef struct KphfBounds
{
	bool sampled;
	KphfPair lowest[KPHF_PARTITIONS]; /* if sampled; of equal ones the last has the pairs */
} KphfBounds;

typedef struct KphfSpool
{
	const KphfBounds *bounds; /* NULL is the same as zeros */
	KphfTape *tapes[KPHF_SHELVES];
	KphfPartition *partitions;
	KphfBlock *blocks;
	uint32 last; /* the partition of the last pair, under sampled bounds */
	uint16 filled[KPHF_PARTITIONS];
} KphfSpool;

#define KPHF_SPOOL_MEMORY (KPHF_PARTITIONS * sizeof(KphfBlock))

/* A partition and the tape that holds it */
typedef struct KphfSource
{
	KphfTape *tape;
	KphfPartition partition;
} KphfSource;

/* Gets the sorted pairs, piece by piece */
typedef void (*KphfSink)(void *state, const KphfPair *pairs, size_t count);

/* Holds the memory of one process's sorts */
typedef struct KphfSorter
{
	KphfEnv env;
	size_t tape_budget;
	size_t most_pairs; /* to sort at once */
	size_t capacity;
	KphfPair *pairs; /* and as much again for scratch */
} KphfSorter;

/* Shares out memory among one spool, the sorts and the tapes */
extern void kphf_sorter_begin(KphfSorter *sorter, size_t memory);
extern void kphf_sorter_end(KphfSorter *sorter);

/* Once the number of pairs is known: an outsize partition is then distributed again, not given more
 * memory */
extern void kphf_sorter_expect(KphfSorter *sorter, uint64 pairs);

/* Puts all partitions into one tape; a caller that wants shelves then replaces the others */
extern void kphf_spool_begin(KphfSpool *spool, KphfTape *tape, KphfPartition *partitions,
							 const KphfBounds *bounds);
extern void kphf_spool_flush(KphfSpool *spool, uint32 partition);
extern void kphf_spool_end(KphfSpool *spool);

/* Sorts the union of the sources, which hold distinct pairs */
extern void kphf_sort_sources(KphfSorter *sorter, const KphfSource *sources, uint32 count,
							  KphfSink sink, void *state);

/* Ends a spool, sorts all its partitions and closes its tape */
extern void kphf_spool_drain(KphfSpool *spool, KphfSorter *sorter, KphfSink sink, void *state);

/* Or drops them */
extern void kphf_spool_discard(KphfSpool *spool);

static inline void
kphf_spool_add_to(KphfSpool *spool, uint32 partition, KphfPair pair)
{
	KphfPair *const to = &spool->blocks[partition].pairs[spool->filled[partition]++];

	/* A lock is a memory barrier, so the table scan's next one would wait out a cache miss here */
	__builtin_prefetch((char *) to + 64, 1);
	*to = pair;
	if (spool->filled[partition] == KPHF_BLOCK_PAIRS)
		kphf_spool_flush(spool, partition);
}

static inline uint32
kphf_partition_of(const KphfBounds *bounds, KphfPair pair)
{
	uint32 partition = 0;

	if (bounds == NULL || !bounds->sampled)
		return pair.first >> (64 - KPHF_PARTITION_BITS);

	/* Without branches, which could not be predicted */
	for (uint32 step = KPHF_PARTITIONS / 2; step > 0; step /= 2)
	{
		const KphfPair bound = bounds->lowest[partition + step];

		partition += step * ((bound.first < pair.first) |
							 ((bound.first == pair.first) & (bound.second <= pair.second)));
	}
	return partition;
}

static inline void
kphf_spool_add(KphfSpool *spool, KphfPair pair)
{
	const KphfBounds *const bounds = spool->bounds;

	/* Keys that rise with the table stay in one partition for long */
	if (bounds == NULL || !bounds->sampled ||
		!((pair.first > bounds->lowest[spool->last].first) &
		  (pair.first < bounds->lowest[(spool->last + 1) % KPHF_PARTITIONS].first)))
		spool->last = kphf_partition_of(bounds, pair);
	kphf_spool_add_to(spool, spool->last, pair);
}

#endif
