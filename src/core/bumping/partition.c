/*
 * Builds a bumping function of keys that are all in memory, by the steps that bumper.h lists.
 *
 * The caller's array holds the hashes that bins have kept, bin after bin, and then those still to
 * be placed.  Only the hashes that the current layer has bumped need other memory.
 */
#include "core/bumping/partition.h"

#include "core/bumping/seeded.h"
#include "core/sort.h"

typedef struct Partition
{
	KphfBumper bumper;
	uint64_t *hashes;
	uint64_t kept;		  /* by all bins so far */
	uint32_t *bin_counts; /* kept by each bin; NULL unless the hashes are to be arranged */
	KphfList bumped;
} Partition;

static void
bump(Partition *partition, uint64_t start, uint64_t end)
{
	const KphfEnv *const env = partition->bumper.env;
	uint64_t *to = kphf_list_grow(env, &partition->bumped, end - start, sizeof(uint64_t));

	for (; start < end; start++)
	{
		kphf_poll_at(env, start);
		*to++ = partition->hashes[start];
	}
}

static void
close_layer(Partition *partition, const KphfLayer *layer)
{
	KphfBumper *const bumper = &partition->bumper;
	uint64_t *const hashes = partition->hashes;
	const uint64_t count = bumper->keys;
	uint64_t start = partition->kept;

	for (uint32_t bin = 0; bin < layer->bins; bin++)
	{
		uint64_t end = start + bumper->k;

		/* Nearly every bin is offered at least k keys, so try to skip that many at once. */
		if (end > count || kphf_layer_bin(layer, hashes[end - 1]) != bin)
			end = start;
		while (end < count && kphf_layer_bin(layer, hashes[end]) == bin)
			kphf_poll_at(bumper->env, ++end);
		if (start / KPHF_POLL_STEPS != end / KPHF_POLL_STEPS)
			bumper->env->poll();

		const uint32_t kept = kphf_bumper_close_bin(bumper, hashes + start, end - start);

		if (partition->bin_counts != NULL)
		{
			partition->bin_counts[layer->first + bin] = kept;
			for (uint32_t i = 0; i < kept; i++)
				hashes[partition->kept + i] =
					kphf_undo_rehashes(hashes[start + i], bumper->shape.layer_count - 1);
		}
		partition->kept += kept;
		bump(partition, start + kept, end);
		start = end;
	}
	bump(partition, start, count);
}

static bool
run(Partition *partition, KphfWriter *writer, uint64_t count, uint32_t k, KphfThresholds thresholds)
{
	const KphfEnv *const env = writer->env;
	KphfBumper *const bumper = &partition->bumper;
	const KphfLayer *layer;

	kphf_bumper_begin(bumper, env, count, k, thresholds, kphf_best_rank_bits(k, thresholds));

	/* Room for what the first layer should bump, so that the list rarely has to move */
	kphf_list_grow(env, &partition->bumped,
				   (uint64_t) ((double) count * (1.05 - 1 / bumper->overload)), sizeof(uint64_t));
	while ((layer = kphf_bumper_add_layer(bumper, count - partition->kept)) != NULL)
	{
		const uint64_t start = partition->kept;

		partition->bumped.count = 0;
		if (thresholds == KPHF_THRESHOLDS_CONSENSUS)
			bump(partition, start,
				 start + kphf_close_seeded_layer(bumper, layer, partition->hashes + start,
												 count - start));
		else
			close_layer(partition, layer);
		partition->kept = count - partition->bumped.count;

		uint64_t *const rest = partition->hashes + partition->kept;
		uint64_t *const bumped = partition->bumped.items;

		for (uint64_t i = 0; i < partition->bumped.count; i++)
		{
			kphf_poll_at(env, i);
			rest[i] = kphf_rehash(bumped[i]);
		}
		kphf_sort_words(env, rest, bumped, partition->bumped.count);
	}
	return kphf_bumper_finish(bumper, partition->hashes + partition->kept, count - partition->kept,
							  writer);
}

bool
kphf_partition(KphfWriter *writer, uint64_t *hashes, uint64_t count, uint32_t k,
			   KphfThresholds thresholds)
{
	Partition partition = {0};

	partition.hashes = hashes;

	const bool written = run(&partition, writer, count, k, thresholds);

	kphf_list_free(writer->env, &partition.bumped);
	return written;
}

/*
 * Moves the hashes that bin b has kept to hashes + b * k, last bin first.  The remaining hashes
 * then fill the gaps, in the bins that the written function gives them.
 */
static void
arrange(Partition *partition, KphfReader *reader)
{
	const KphfBumper *const bumper = &partition->bumper;
	const uint64_t bins = kphf_div_up(bumper->keys, bumper->k);
	uint32_t *const counts = partition->bin_counts;
	KphfBumping bumping;

	partition->bumped.count = 0;
	bump(partition, partition->kept, bumper->keys);
	for (uint64_t bin = bins, end = partition->kept; bin-- > 0; end -= counts[bin])
	{
		bumper->env->poll();
		memmove(partition->hashes + bin * bumper->k, partition->hashes + end - counts[bin],
				counts[bin] * sizeof(uint64_t));
	}

	kphf_bumping_read(reader, bins, &bumping);
	for (uint64_t i = 0; i < partition->bumped.count; i++)
	{
		const uint64_t hash = ((const uint64_t *) partition->bumped.items)[i];
		const uint64_t bin = kphf_bumping_last_resort(&bumping, hash);

		kphf_poll_at(bumper->env, i);
		KPHF_ASSERT(counts[bin] < kphf_bin_size(bumper->keys, bumper->k, bin));
		partition->hashes[bin * bumper->k + counts[bin]++] =
			kphf_undo_rehashes(hash, bumper->shape.layer_count);
	}
}

bool
kphf_partition_and_arrange(KphfWriter *writer, uint64_t *hashes, uint64_t count, uint32_t k)
{
	const size_t start = writer->bytes.count;
	Partition partition = {
		.bin_counts = kphf_alloc_zeros(writer->env, kphf_div_up(count, k), sizeof(uint32_t)),
	};

	partition.hashes = hashes;

	const bool written = run(&partition, writer, count, k, KPHF_THRESHOLDS_PLAIN);

	if (written)
	{
		KphfReader reader = kphf_read_back(writer, start);

		arrange(&partition, &reader);
	}
	kphf_list_free(writer->env, &partition.bumped);
	writer->env->free(partition.bin_counts);
	return written;
}
