/*
 * An external distribution sort of pairs.  A pair is two 64-bit words, usually a key's hash and its
 * row's TID.
 *
 * A spool distributes pairs into 256 partitions, each a range of pairs, and writes them to tapes
 * (tape.h).  Each partition is then sorted on its own, by any process.  One that outgrows memory is
 * distributed again, by the first bits in which its pairs differ.  For hashes this is one pass with
 * no comparisons between partitions, several times faster than tuplesort's merge.
 *
 * A partition is stored as a chain of blocks.  A block keeps once the high bytes that all its pairs
 * share, and then the low bytes of each pair, little-endian.  For example, in hexadecimal:
 *
 *   pairs   (AB1234, 70001)  (AB5678, 70002)  (AB9ABC, 70003)
 *   header  shared (AB0000, 70000), first_size 2, second_size 1
 *   bytes   34 12 01         78 56 02         BC 9A 03
 */
#ifndef KPHF_INDEX_SORT_SPOOL_H
#define KPHF_INDEX_SORT_SPOOL_H

#include "core/hash.h"
#include "index/sort/tape.h"

/* More partitions are smaller to sort, but each takes a block of memory while spooling */
#define KPHF_PARTITION_BITS 8
#define KPHF_PARTITIONS (1 << KPHF_PARTITION_BITS)

/*
 * A shelf is a group of neighbouring partitions that has a tape of its own, so that its disk space
 * is freed as soon as they are sorted.  More shelves free it sooner, and take more files.
 */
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

/* A block that is being filled */
typedef struct KphfBlock
{
	KphfPair pairs[KPHF_BLOCK_PAIRS];
} KphfBlock;

/* Each stored block links to the one before, so this does not grow with the partition */
typedef struct KphfPartition
{
	KphfBlockLink last;
	uint64 count;
} KphfPartition;

/*
 * Which pairs belong to which partition.  Unless the bounds are sampled (see build/sample.h), the
 * top byte of a pair decides, which suits hashes.
 */
typedef struct KphfBounds
{
	bool sampled;

	/* If sampled, each partition's lower bound.  Among equal bounds, only the last gets pairs. */
	KphfPair lowest[KPHF_PARTITIONS];
} KphfBounds;

typedef struct KphfSpool
{
	const KphfBounds *bounds; /* NULL means not sampled */
	KphfTape *tapes[KPHF_SHELVES];
	KphfPartition *partitions;		/* the caller's array */
	KphfBlock *blocks;				/* one for each partition */
	uint32 last;					/* the partition of the last pair, under sampled bounds */
	uint16 filled[KPHF_PARTITIONS]; /* pairs in each of those blocks */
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
	size_t tape_budget; /* see KphfTape */
	size_t most_pairs;	/* to sort at once */
	size_t capacity;	/* of pairs */
	KphfPair *pairs;	/* and as much again for scratch */
} KphfSorter;

/* Divides memory, in bytes, among one spool, the tapes and the sorts */
extern void kphf_sorter_begin(KphfSorter *sorter, size_t memory);

/* Frees the array of pairs.  The sorter can still be used. */
extern void kphf_sorter_end(KphfSorter *sorter);

/*
 * Tells the sorter how many pairs all partitions have together.  A partition far above the mean is
 * then distributed again, instead of being sorted in more memory.
 */
extern void kphf_sorter_expect(KphfSorter *sorter, uint64 pairs);

/* Gives every shelf the same tape.  The caller may then set spool->tapes to separate ones. */
extern void kphf_spool_begin(KphfSpool *spool, KphfTape *tape, KphfPartition *partitions,
							 const KphfBounds *bounds);

/* Writes a partition's block to its tape */
extern void kphf_spool_flush(KphfSpool *spool, uint32 partition);

/* Flushes all partitions, which can then be sorted as sources */
extern void kphf_spool_end(KphfSpool *spool);

/* Sorts the pairs of all the sources together.  No pair may occur twice. */
extern void kphf_sort_sources(KphfSorter *sorter, const KphfSource *sources, uint32 count,
							  KphfSink sink, void *state);

/* Ends a spool that has a single tape, sorts all its partitions in order, and closes the tape */
extern void kphf_spool_drain(KphfSpool *spool, KphfSorter *sorter, KphfSink sink, void *state);

/* The same, but drops the pairs */
extern void kphf_spool_discard(KphfSpool *spool);

static inline void
kphf_spool_add_to(KphfSpool *spool, uint32 partition, KphfPair pair)
{
	Assert(partition < KPHF_PARTITIONS && spool->filled[partition] < KPHF_BLOCK_PAIRS);

	KphfPair *const to = &spool->blocks[partition].pairs[spool->filled[partition]++];

	/*
	 * Fetch the next cache line early.  The table scan takes a buffer lock between rows, which is a
	 * memory barrier and would wait for a store that missed the cache.
	 */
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

	/* A binary search without branches, since those could not be predicted */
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

	/* Try the last pair's partition first: in a table in key order, it is nearly always right */
	if (bounds == NULL || !bounds->sampled ||
		!((pair.first > bounds->lowest[spool->last].first) &
		  (pair.first < bounds->lowest[(spool->last + 1) % KPHF_PARTITIONS].first)))
		spool->last = kphf_partition_of(bounds, pair);
	kphf_spool_add_to(spool, spool->last, pair);
}

#endif
