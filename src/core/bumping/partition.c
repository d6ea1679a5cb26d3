/*
 * Runs a bumper over keys in memory.
 */
#include "core/bumping/partition.h"

#include "core/bumping/seeded.h"
#include "core/sort.h"

typedef struct Bins
{
	const KphfEnv *env;
	uint64_t *hashes; /* NULL if the caller wants none */
	uint32_t *filled;
	uint32_t k;
} Bins;

/* Adds hashes of the given layer to a bin, as they were before any rehashing */
static void
fill(const Bins *bins, uint64_t bin, const uint64_t *hashes, uint32_t count, uint32_t layer)
{
	uint64_t *const to = bins->hashes + bin * bins->k + bins->filled[bin];

	for (uint32_t i = 0; i < count; i++)
	{
		kphf_poll_at(bins->env, i + 1);
		to[i] = kphf_undo_rehashes(hashes[i], layer);
	}
	bins->filled[bin] += count;
}

/* Moves the hashes that the layer does not keep to the front, and returns their number */
static uint64_t
close_layer(KphfBumper *bumper, const KphfLayer *layer, uint64_t *hashes, uint64_t count,
			const Bins *bins)
{
	uint64_t bumped = 0;
	uint64_t start = 0;

	for (uint32_t bin = 0; bin < layer->bins; bin++)
	{
		uint64_t end = start + bumper->k;

		/* Nearly every bin has k keys, which need no look */
		if (end > count || kphf_layer_bin(layer, hashes[end - 1]) != bin)
			end = start;
		while (end < count && kphf_layer_bin(layer, hashes[end]) == bin)
			end++;
		if (start / KPHF_POLL_STEPS != end / KPHF_POLL_STEPS)
			bumper->env->poll();

		const uint32_t kept = kphf_bumper_close_bin(bumper, hashes + start, end - start);

		if (bins->hashes != NULL)
			fill(bins, layer->first + bin, hashes + start, kept, bumper->shape.layer_count - 1);
		for (start += kept; start < end; start++)
			hashes[bumped++] = hashes[start];
	}
	memmove(hashes + bumped, hashes + start, (count - start) * sizeof(uint64_t));
	return bumped + count - start;
}

bool
kphf_partition(KphfWriter *writer, uint64_t *hashes, uint64_t count, uint32_t k,
			   KphfThresholds thresholds, uint64_t *binned)
{
	const KphfEnv *const env = writer->env;
	const uint64_t bin_count = kphf_div_up(count, k);
	const size_t start = writer->bytes.count;
	const Bins bins = {env, binned, kphf_alloc_zeros(env, binned ? bin_count : 0, sizeof(uint32_t)),
					   k};
	uint64_t *scratch = NULL;
	KphfBumper bumper;

	kphf_bumper_begin(&bumper, env, count, k, thresholds, kphf_best_rank_bits(k, thresholds));
	for (const KphfLayer *layer; (layer = kphf_bumper_add_layer(&bumper, count)) != NULL;)
	{
		count = thresholds == KPHF_THRESHOLDS_CONSENSUS
					? kphf_close_seeded_layer(&bumper, layer, hashes, count)
					: close_layer(&bumper, layer, hashes, count, &bins);
		for (uint64_t i = 0; i < count; i++)
		{
			kphf_poll_at(env, i);
			hashes[i] = kphf_rehash(hashes[i]);
		}
		if (scratch == NULL)
			scratch = kphf_alloc(env, count, sizeof(uint64_t));
		kphf_sort_words(env, hashes, scratch, count);
	}
	if (scratch != NULL)
		env->free(scratch);

	const bool written = kphf_bumper_finish(&bumper, hashes, count, writer);

	if (written && binned != NULL)
	{
		KphfReader reader = kphf_read_back(writer, start);
		KphfBumping bumping;

		kphf_bumping_read(&reader, bin_count, &bumping);
		for (uint64_t i = 0; i < count; i++)
		{
			kphf_poll_at(env, i);
			fill(&bins, kphf_bumping_tail_bin(&bumping, hashes[i]), &hashes[i], 1,
				 bumper.shape.layer_count);
		}
	}
	env->free(bins.filled);
	return written;
}
