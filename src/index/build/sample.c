/*
 * Samples the rows of a table, and takes the bounds of partitions from them; see sample.h.
 */
#include "postgres.h"

#include "miscadmin.h"
#include "utils/snapmgr.h"

#include "core/sort.h"
#include "host.h"
#include "index/build/build.h"
#include "index/build/sample.h"
#include "index/common/access_method.h"
#include "index/heap/fetcher.h"
#include "index/heap/line_pointers.h"

/* Two for each partition.  In a table in key order, a block gives only one useful bound. */
#define SAMPLED_BLOCKS (2 * KPHF_PARTITIONS)

/* The sample takes at most one block in so many, and one row in so many of each */
#define SHARE 8

/* A table of fewer blocks takes little memory however it is divided */
#define LEAST_BLOCKS 256

/* Returns the pairs of the sampled rows, sorted */
static KphfList
sample_rows(const KphfEnv *env, Relation heap, Relation index, BlockNumber blocks)
{
	const uint64 count = Min(SAMPLED_BLOCKS, blocks / SHARE);
	KphfFetcher *const fetcher = kphf_fetcher_create(heap, index, SnapshotSelf, NULL);
	KphfList pairs = {0};
	const KphfPairing pairing = kphf_method_of(index)->begin_pairing(index);

	for (uint64 i = 0; i < count; i++)
	{
		const BlockNumber block = (2 * i + 1) * blocks / (2 * count);
		const OffsetNumber last = kphf_last_offset(heap, block);

		CHECK_FOR_INTERRUPTS();
		for (uint32 offset = FirstOffsetNumber + i % SHARE; offset <= last; offset += SHARE)
		{
			KphfPair pair = {.second = (uint64) block << 16 | offset};

			if (kphf_fetch_row(fetcher, pair.second) && kphf_form_key(fetcher) &&
				pairing.pair(pairing.state, fetcher->values, fetcher->nulls, &pair))
				*(KphfPair *) kphf_list_grow(env, &pairs, 1, sizeof(KphfPair)) = pair;
		}
	}
	kphf_fetcher_free(fetcher);
	if (pairs.count > 0)
		kphf_distinct_pairs(env, pairs.items, pairs.count);
	return pairs;
}

/*
 * Whether the top byte divides the sorted sample evenly.  Each hash counts once, since other bounds
 * would not divide the rows of a common key either.
 */
static bool
is_even(const KphfPair *pairs, size_t count)
{
	uint32 in_partitions[KPHF_PARTITIONS] = {0};
	uint32 in_shelves[KPHF_SHELVES] = {0};
	uint32 hashes = 0;
	bool even = true;

	for (size_t i = 0; i < count; i++)
		if (i == 0 || pairs[i].first != pairs[i - 1].first)
		{
			const uint32 partition = kphf_partition_of(NULL, pairs[i]);

			hashes++;
			in_partitions[partition]++;
			in_shelves[partition / KPHF_SHELF_PARTITIONS]++;
		}

	/* Three times the mean for a partition, 1.5 for a shelf: random hashes hardly ever exceed it */
	for (uint32 partition = 0; partition < KPHF_PARTITIONS; partition++)
		even &=
			in_partitions[partition] <= 3 * hashes / KPHF_PARTITIONS + 10 &&
			in_shelves[partition / KPHF_SHELF_PARTITIONS] <= 3 * hashes / (2 * KPHF_SHELVES) + 20;
	return even;
}

static inline KphfPair
quantile(const KphfList *sample, uint32 partition)
{
	return ((const KphfPair *) sample->items)[partition * sample->count / KPHF_PARTITIONS];
}

/*
 * A partition's lower bound.  It lies among the rows of a key only if the key spans two quantiles.
 */
static KphfPair
lowest_pair(const KphfList *sample, uint32 partition, bool splits_keys)
{
	const KphfPair pair = quantile(sample, partition);
	const bool is_common =
		quantile(sample, partition - 1).first == pair.first ||
		(partition + 1 < KPHF_PARTITIONS && quantile(sample, partition + 1).first == pair.first);

	return (KphfPair){pair.first, splits_keys && is_common ? pair.second : 0};
}

void
kphf_sample_bounds(Relation heap, Relation index, KphfBounds *bounds)
{
	const KphfEnv env = kphf_backend_env();
	const BlockNumber blocks = RelationGetNumberOfBlocks(heap);

	bounds->sampled = false;
	if (blocks < LEAST_BLOCKS || !kphf_is_heap(heap))
		return;

	KphfList sample = sample_rows(&env, heap, index, blocks);

	/* A unique index needs all rows of a key in one partition, to find duplicates */
	const bool splits_keys =
		kphf_method_of(index)->build_steps->splits_keys && !index->rd_index->indisunique;

	bounds->sampled = sample.count > 0 && (splits_keys || !is_even(sample.items, sample.count));
	bounds->lowest[0] = (KphfPair){0, 0};
	for (uint32 partition = 1; partition < KPHF_PARTITIONS && bounds->sampled; partition++)
		bounds->lowest[partition] = lowest_pair(&sample, partition, splits_keys);
	kphf_list_free(&env, &sample);
}
