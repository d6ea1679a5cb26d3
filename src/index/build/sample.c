/*
 * Samples the rows of a table; see sample.h.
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

/* Two for each partition, which counts where the keys rise with the table */
#define SAMPLED_BLOCKS (2 * KPHF_PARTITIONS)

/* The sample takes at most this share of the blocks, and of their rows, as a divisor */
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

/* Judges the distinct hashes: no bounds could divide the rows of a common key */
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

	/* Chance hardly ever passes these limits */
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

/* Only a key that would fill a partition alone is split */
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

	/* The search for duplicates sees one partition at a time */
	const bool splits_keys =
		kphf_method_of(index)->build_steps->splits_keys && !index->rd_index->indisunique;

	bounds->sampled = sample.count > 0 && (splits_keys || !is_even(sample.items, sample.count));
	bounds->lowest[0] = (KphfPair){0, 0};
	for (uint32 partition = 1; partition < KPHF_PARTITIONS && bounds->sampled; partition++)
		bounds->lowest[partition] = lowest_pair(&sample, partition, splits_keys);
	kphf_list_free(&env, &sample);
}
