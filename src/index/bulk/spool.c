/*
 * An external distribution sort of pairs; see spool.h.
 */
#include "postgres.h"

#include "core/bits/bits.h"
#include "core/sort.h"
#include "host.h"
#include "index/bulk/spool.h"

/* Below this, more passes would cost far more than the memory saves */
#define MIN_MEMORY ((size_t) 2 << 20)

/* The radix sort counts in 32 bits */
#define MAX_SORT_PAIRS ((size_t) 1 << 30)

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
		.store_budget = rest / 3 * 2,
		.most_pairs = Min(MAX_SORT_PAIRS, rest / 3 / (2 * sizeof(KphfPair))),
	};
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
kphf_spool_begin(KphfSpool *spool, KphfStore *store, KphfPile *piles)
{
	*spool = (KphfSpool){.store = store, .piles = piles, .blocks = palloc(KPHF_SPOOL_MEMORY)};
	memset(piles, 0, KPHF_PILES * sizeof(KphfPile));
}

void
kphf_spool_flush(KphfSpool *spool, uint32 pile)
{
	KphfPile *const chain = &spool->piles[pile];
	const uint32 count = spool->filled[pile];

	spool->blocks[pile].previous = chain->last;
	*chain = (KphfPile){{kphf_store_size(spool->store), count}, chain->count + count};
	kphf_store_append(spool->store, &spool->blocks[pile],
					  offsetof(KphfBlock, pairs) + count * sizeof(KphfPair));
	spool->filled[pile] = 0;
}

void
kphf_spool_end(KphfSpool *spool)
{
	for (uint32 pile = 0; pile < KPHF_PILES; pile++)
		if (spool->filled[pile] > 0)
			kphf_spool_flush(spool, pile);
	pfree(spool->blocks);
}

void
kphf_spool_drain(KphfSpool *spool, KphfSorter *sorter, KphfSink sink, void *state)
{
	kphf_spool_end(spool);
	for (uint32 pile = 0; pile < KPHF_PILES; pile++)
		kphf_sort_sources(sorter, &(KphfSource){spool->store, spool->piles[pile]}, 1, sink, state);
	kphf_store_close(spool->store);
}

static BlockWalk
walk_blocks(const KphfSource *sources, uint32 count)
{
	return (BlockWalk){sources, sources + count, sources->pile.last};
}

/* The number of pairs in the next block, or 0 at the end */
static uint64
next_count(BlockWalk *walk)
{
	while (walk->next.count == 0 && walk->source + 1 < walk->end)
		walk->next = (++walk->source)->pile.last;
	return walk->next.count;
}

static void
read_block(BlockWalk *walk, KphfPair *pairs)
{
	const KphfBlockLink link = walk->next;

	kphf_store_read(walk->source->store, link.position, &walk->next, sizeof(KphfBlockLink));
	kphf_store_read(walk->source->store, link.position + offsetof(KphfBlock, pairs), pairs,
					link.count * sizeof(KphfPair));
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

	/* Filling from the end restores the table's order, so rows of one key need no sorting */
	for (size_t at = total; next_count(&walk) > 0;)
	{
		at -= walk.next.count;
		read_block(&walk, sorter->pairs + at);
	}
	kphf_sort_pairs(&sorter->env, sorter->pairs, sorter->pairs + sorter->capacity, total);
}

static KphfPair
differing_bits(BlockWalk walk, KphfPair *pairs)
{
	KphfPair any = {0, 0};
	KphfPair all = {PG_UINT64_MAX, PG_UINT64_MAX};

	for (uint64 count; (count = next_count(&walk)) > 0;)
	{
		read_block(&walk, pairs);
		for (uint64 i = 0; i < count; i++)
		{
			any = (KphfPair){any.first | pairs[i].first, any.second | pairs[i].second};
			all = (KphfPair){all.first & pairs[i].first, all.second & pairs[i].second};
		}
	}
	return (KphfPair){any.first ^ all.first, any.second ^ all.second};
}

static void
deal_again(KphfSorter *sorter, BlockWalk walk, KphfSink sink, void *state)
{
	KphfPair *const pairs = palloc(KPHF_BLOCK_PAIRS * sizeof(KphfPair));
	KphfPile *const piles = palloc(KPHF_PILES * sizeof(KphfPile));
	const KphfPair differing = differing_bits(walk, pairs);
	const bool by_first = differing.first != 0;
	const uint32 top = kphf_bit_width(by_first ? differing.first : differing.second);
	const uint32 shift = Max(top, KPHF_PILE_BITS) - KPHF_PILE_BITS;
	KphfSpool spool;

	if (top == 0)
		elog(ERROR, "the table scan returned one row many times");
	kphf_spool_begin(&spool, kphf_store_create(&sorter->store_budget), piles);
	for (uint64 count; (count = next_count(&walk)) > 0;)
	{
		read_block(&walk, pairs);
		for (uint64 i = 0; i < count; i++)
			kphf_spool_add_to(&spool,
							  ((by_first ? pairs[i].first : pairs[i].second) >> shift) % KPHF_PILES,
							  pairs[i]);
	}
	pfree(pairs);
	kphf_spool_drain(&spool, sorter, sink, state);
	pfree(piles);
}

void
kphf_sort_sources(KphfSorter *sorter, const KphfSource *sources, uint32 count, KphfSink sink,
				  void *state)
{
	uint64 total = 0;

	for (uint32 i = 0; i < count; i++)
		total += sources[i].pile.count;
	if (total > sorter->most_pairs)
		deal_again(sorter, walk_blocks(sources, count), sink, state);
	else if (total > 0)
	{
		sort_in_memory(sorter, walk_blocks(sources, count), total);
		sink(state, sorter->pairs, total);
	}
}
