/*
 * An external distribution sort of pairs; see spool.h.
 */
#include "postgres.h"

#include "core/bits/bits.h"
#include "core/sort.h"
#include "host.h"
#include "index/sort/spool.h"

/* The least memory for tapes and sorts.  Below it, more passes cost far more than is saved. */
#define MIN_MEMORY ((size_t) 2 << 20)

/* The radix sort counts in 32 bits */
#define MAX_SORT_PAIRS ((size_t) 1 << 30)

/*
 * A partition of over this many times the mean size is distributed again.  Less saves memory, and
 * costs more partitions a second pass.
 */
#define OUTSIZE_FACTOR 8

/* A block as it lies in a tape; spool.h has an example */
typedef struct StoredBlock
{
	KphfBlockLink previous;
	KphfPair shared;   /* the high bytes of all its pairs */
	uint32 first_size; /* low bytes stored of each pair's first word */
	uint32 second_size;
	uint8 bytes[sizeof(KphfBlock) + KPHF_SLACK];
} StoredBlock;

/* A walk over the blocks of some sources, each from its last block to its first */
typedef struct BlockWalk
{
	const KphfSource *source;
	const KphfSource *end;
	KphfBlockLink next;
} BlockWalk;

void
kphf_sorter_begin(KphfSorter *sorter, size_t memory)
{
	const size_t rest = Max(memory, KPHF_SPOOL_MEMORY + MIN_MEMORY) - KPHF_SPOOL_MEMORY;

	*sorter = (KphfSorter){
		.env = kphf_backend_env(),
		.tape_budget = rest / 3 * 2,
		.most_pairs = Min(MAX_SORT_PAIRS, rest / 3 / (2 * sizeof(KphfPair))),
	};
}

void
kphf_sorter_expect(KphfSorter *sorter, uint64 pairs)
{
	/* Distributing takes a spool, so it saves nothing if the sort would take less memory */
	sorter->most_pairs = Min(sorter->most_pairs, Max(KPHF_PARTITIONS * KPHF_BLOCK_PAIRS / 2,
													 pairs / KPHF_PARTITIONS * OUTSIZE_FACTOR));
}

void
kphf_sorter_end(KphfSorter *sorter)
{
	if (sorter->pairs != NULL)
		pfree(sorter->pairs);
	sorter->pairs = NULL;
	sorter->capacity = 0;
}

void
kphf_spool_begin(KphfSpool *spool, KphfTape *tape, KphfPartition *partitions,
				 const KphfBounds *bounds)
{
	*spool = (KphfSpool){
		.bounds = bounds, .partitions = partitions, .blocks = palloc(KPHF_SPOOL_MEMORY)};
	for (uint32 shelf = 0; shelf < KPHF_SHELVES; shelf++)
		spool->tapes[shelf] = tape;
	memset(partitions, 0, KPHF_PARTITIONS * sizeof(KphfPartition));
}

static inline uint64
byte_mask(uint32 size)
{
	return size < sizeof(uint64) ? kphf_mask(8 * size) : PG_UINT64_MAX;
}

/* The bits in which any of the pairs differs from the given one */
static KphfPair
differences(const KphfPair *pairs, uint32 count, KphfPair one)
{
	KphfPair bits = {0, 0};

	for (uint32 i = 0; i < count; i++)
	{
		bits.first |= pairs[i].first ^ one.first;
		bits.second |= pairs[i].second ^ one.second;
	}
	return bits;
}

/* Returns the size of the stored block in bytes */
static uint32
pack_block(const KphfPair *pairs, uint32 count, StoredBlock *block)
{
	const KphfPair differing = differences(pairs, count, pairs[0]);
	const uint32 first_size = kphf_div_up(kphf_bit_width(differing.first), 8);
	const uint32 second_size = kphf_div_up(kphf_bit_width(differing.second), 8);
	uint8 *at = block->bytes;

	block->shared =
		(KphfPair){pairs->first & ~byte_mask(first_size), pairs->second & ~byte_mask(second_size)};
	block->first_size = first_size;
	block->second_size = second_size;
	for (uint32 i = 0; i < count; i++, at += first_size + second_size)
	{
		kphf_store(at, pairs[i].first);
		kphf_store(at + first_size, pairs[i].second);
	}
	return at - (uint8 *) block;
}

void
kphf_spool_flush(KphfSpool *spool, uint32 partition)
{
	KphfTape *const tape = spool->tapes[partition / KPHF_SHELF_PARTITIONS];
	KphfPartition *const chain = &spool->partitions[partition];
	const uint32 count = spool->filled[partition];

	Assert(count > 0);

	StoredBlock block;
	const uint32 size = pack_block(spool->blocks[partition].pairs, count, &block);

	block.previous = chain->last;
	*chain = (KphfPartition){{kphf_tape_size(tape), size, count}, chain->count + count};
	kphf_tape_append(tape, &block, size);
	spool->filled[partition] = 0;
}

void
kphf_spool_end(KphfSpool *spool)
{
	for (uint32 partition = 0; partition < KPHF_PARTITIONS; partition++)
		if (spool->filled[partition] > 0)
			kphf_spool_flush(spool, partition);
	pfree(spool->blocks);
}

void
kphf_spool_drain(KphfSpool *spool, KphfSorter *sorter, KphfSink sink, void *state)
{
	Assert(spool->tapes[0] == spool->tapes[KPHF_SHELVES - 1]);
	kphf_spool_end(spool);
	for (uint32 partition = 0; partition < KPHF_PARTITIONS; partition++)
		kphf_sort_sources(sorter, &(KphfSource){spool->tapes[0], spool->partitions[partition]}, 1,
						  sink, state);
	kphf_tape_close(spool->tapes[0]);
}

void
kphf_spool_discard(KphfSpool *spool)
{
	Assert(spool->tapes[0] == spool->tapes[KPHF_SHELVES - 1]);
	pfree(spool->blocks);
	kphf_tape_close(spool->tapes[0]);
}

static BlockWalk
walk_blocks(const KphfSource *sources, uint32 count)
{
	return (BlockWalk){sources, sources + count, sources->partition.last};
}

/* The number of pairs in the next block, or 0 at the end */
static uint64
next_count(BlockWalk *walk)
{
	while (walk->next.count == 0 && walk->source + 1 < walk->end)
		walk->next = (++walk->source)->partition.last;
	return walk->next.count;
}

static void
read_block(BlockWalk *walk, KphfPair *pairs)
{
	const KphfBlockLink link = walk->next;
	StoredBlock block;

	kphf_tape_read(walk->source->tape, link.position, &block, link.size);
	memset((char *) &block + link.size, 0, KPHF_SLACK);

	const KphfPair shared = block.shared;
	const KphfPair masks = {byte_mask(block.first_size), byte_mask(block.second_size)};
	const uint32 first_size = block.first_size;
	const uint32 size = first_size + block.second_size;
	const uint8 *at = block.bytes;

	for (uint32 i = 0; i < link.count; i++, at += size)
		pairs[i] = (KphfPair){shared.first | (kphf_load(at) & masks.first),
							  shared.second | (kphf_load(at + first_size) & masks.second)};
	walk->next = block.previous;
}

static bool
is_sorted(const KphfPair *pairs, size_t count)
{
	for (size_t i = 1; i < count; i++)
		if (kphf_pair_less(pairs[i], pairs[i - 1]))
			return false;
	return true;
}

static void
sort_in_memory(KphfSorter *sorter, BlockWalk walk, size_t total)
{
	if (total > sorter->capacity)
	{
		kphf_sorter_end(sorter);
		sorter->capacity = Min(sorter->most_pairs, total + total / 8);
		sorter->pairs = kphf_alloc(&sorter->env, sorter->capacity, 2 * sizeof(KphfPair));
	}

	/*
	 * Blocks come last to first, so fill from the end.  The pairs are then in the order in which
	 * they were added, and the rows of one key are usually sorted already.
	 */
	for (size_t at = total; next_count(&walk) > 0;)
	{
		at -= walk.next.count;
		read_block(&walk, sorter->pairs + at);
	}
	if (!is_sorted(sorter->pairs, total))
		kphf_sort_pairs(&sorter->env, sorter->pairs, sorter->pairs + sorter->capacity, total);
}

/*
 * Returns the bits in which the pairs differ.  Also runs Boyer and Moore's majority vote on their
 * first words: the favourite occurs at least margin times, and is the majority if there is one.
 * pairs is scratch space for a block.
 */
static KphfPair
survey(BlockWalk walk, KphfPair *pairs, uint64 *favourite, uint64 *margin)
{
	KphfPair differing = {0, 0};
	KphfPair one = {0, 0};

	*favourite = *margin = 0;
	for (uint64 count, seen = 0; (count = next_count(&walk)) > 0; seen += count)
	{
		read_block(&walk, pairs);
		one = seen == 0 ? pairs[0] : one;

		const KphfPair bits = differences(pairs, count, one);

		differing = (KphfPair){differing.first | bits.first, differing.second | bits.second};
		for (uint64 i = 0; i < count; i++)
		{
			*favourite = *margin == 0 ? pairs[i].first : *favourite;
			*margin += pairs[i].first == *favourite ? 1 : -1;
		}
	}
	return differing;
}

/* The shift that brings down the highest so many of the differing bits */
static uint32
digit_shift(uint64 differing, uint32 bits)
{
	return Max(kphf_bit_width(differing), bits) - bits;
}

/*
 * Sorts pairs that do not fit in memory, through a spool of their own.
 *
 * Normally the first bits in which the hashes differ choose the partition.  But the pairs of a very
 * common hash would then stay together, and be copied again at every level.  So those are
 * distributed by their second word into partitions 1 to 128, with all lower hashes in the first
 * partition and all higher ones in the last.
 */
static void
distribute_again(KphfSorter *sorter, BlockWalk walk, uint64 total, KphfSink sink, void *state)
{
	KphfPair *const pairs = palloc(KPHF_BLOCK_PAIRS * sizeof(KphfPair));
	KphfPartition *const partitions = palloc(KPHF_PARTITIONS * sizeof(KphfPartition));
	uint64 favourite;
	uint64 margin;
	const KphfPair differing = survey(walk, pairs, &favourite, &margin);
	const bool by_hash = margin < total / 4;
	const uint32 shift = by_hash ? digit_shift(differing.first, KPHF_PARTITION_BITS)
								 : digit_shift(differing.second, KPHF_PARTITION_BITS - 1);
	KphfSpool spool;

	if ((differing.first | differing.second) == 0)
		elog(ERROR, "the table scan returned one row many times");
	kphf_spool_begin(&spool, kphf_tape_create(&sorter->tape_budget), partitions, NULL);
	for (uint64 count; (count = next_count(&walk)) > 0;)
	{
		read_block(&walk, pairs);
		for (const KphfPair *pair = pairs; pair < pairs + count; pair++)
			if (by_hash)
				kphf_spool_add_to(&spool, (pair->first >> shift) % KPHF_PARTITIONS, *pair);
			else if (pair->first == favourite)
				kphf_spool_add_to(&spool, 1 + (pair->second >> shift) % (KPHF_PARTITIONS / 2),
								  *pair);
			else
				kphf_spool_add_to(&spool, pair->first < favourite ? 0 : KPHF_PARTITIONS - 1, *pair);
	}
	pfree(pairs);
	kphf_spool_drain(&spool, sorter, sink, state);
	pfree(partitions);
}

void
kphf_sort_sources(KphfSorter *sorter, const KphfSource *sources, uint32 count, KphfSink sink,
				  void *state)
{
	uint64 total = 0;

	for (uint32 i = 0; i < count; i++)
		total += sources[i].partition.count;
	if (total > sorter->most_pairs)
		distribute_again(sorter, walk_blocks(sources, count), total, sink, state);
	else if (total > 0)
	{
		sort_in_memory(sorter, walk_blocks(sources, count), total);
		Assert(is_sorted(sorter->pairs, total));
		sink(state, sorter->pairs, total);
	}
}
