/*
 * Chooses the layers and the thresholds of a bumping function, and writes it.  bumper.h gives the
 * order of the calls, and bumping.h the format.
 */
#include "core/bumping/bumper.h"

#include <math.h>

/*
 * A bin is offered k keys and a few standard deviations more.  With fewer, more bins stay short of
 * k.  With more, more lookups go on to further layers, and at a small k most already do.
 */
static double
overload_for(uint32_t k)
{
	return 1 + (k < 32 ? 2.1 : k < 512 ? 2.7 : 3.0) / sqrt(k);
}

uint32_t
kphf_best_rank_bits(uint32_t k, KphfThresholds thresholds)
{
	/* 5, 7 and 9 bits at k = 10, 100 and 1000.  Packed and CONSENSUS thresholds need one less. */
	const uint32_t plain = (3 * kphf_log2((uint64_t) k * k) + 32) / 10;

	return kphf_min(KPHF_MAX_RANK_BITS, plain - (thresholds != KPHF_THRESHOLDS_PLAIN));
}

void
kphf_bumper_begin(KphfBumper *bumper, const KphfEnv *env, uint64_t keys, uint32_t k,
				  KphfThresholds thresholds, uint32_t rank_bits)
{
	KPHF_ASSERT(k > 0 && rank_bits > 0 && rank_bits <= KPHF_MAX_RANK_BITS);

	const uint64_t bits = KPHF_HISTORY_BITS + keys / k * rank_bits;

	*bumper = (KphfBumper){
		.env = env,
		.keys = keys,
		.k = k,
		.rank_bits = rank_bits,
		.overload = overload_for(k),
		.shape.thresholds = thresholds,
		.stored_ranks = kphf_alloc_zeros(env, bits / 8 + 1 + KPHF_SLACK, 1),
	};
}

const KphfLayer *
kphf_bumper_add_layer(KphfBumper *bumper, uint64_t remaining)
{
	KphfBumpingShape *const shape = &bumper->shape;
	const uint64_t span = (uint64_t) ldexp((double) remaining / (bumper->overload * bumper->k), 32);
	const uint32_t bins = kphf_min(span >> 32, bumper->keys / bumper->k - shape->layer_bins);

	if (bins == 0 || shape->layer_count == KPHF_MAX_LAYERS)
		return NULL;

	/* Without a ribbon, no key may have the highest rank, so that storing it keeps every key. */
	const uint32_t ranks =
		(1U << bumper->rank_bits) - (shape->thresholds != KPHF_THRESHOLDS_PACKED);

	if (shape->layer_count == 0)
		kphf_threshold_ranks_design(&shape->ranks, bumper->rank_bits, ranks, bumper->k,
									bumper->overload);
	shape->layers[shape->layer_count] = (KphfLayer){span, shape->layer_bins, bins};
	shape->layer_bins += bins;
	return &shape->layers[shape->layer_count++];
}

void
kphf_bumper_record(KphfBumper *bumper, uint32_t rank, uint32_t kept)
{
	const uint32_t bin = bumper->closed++;

	KPHF_ASSERT(bin < bumper->shape.layer_bins);
	KPHF_ASSERT(rank <= kphf_mask(bumper->rank_bits) && kept <= bumper->k);
	kphf_packed_set(bumper->stored_ranks + KPHF_HISTORY_BITS / 8, bumper->rank_bits, bin, rank);
	kphf_add_free_slots(bumper->env, &bumper->free_slots, bin,
						kphf_bin_size(bumper->keys, bumper->k, bin) - kept);
}

/* The rank of a hash's fingerprint in the current layer */
KPHF_INLINE uint32_t
rank_of(const KphfBumper *bumper, uint64_t hash)
{
	const KphfBumpingShape *const shape = &bumper->shape;

	return kphf_rank(&shape->ranks, kphf_scale(hash, shape->layers[shape->layer_count - 1].span));
}

/* The index from which all the sorted hashes before end have at least this rank */
static uint64_t
rank_start(const KphfBumper *bumper, const uint64_t *hashes, uint64_t end, uint32_t rank)
{
	while (end > 0 && rank_of(bumper, hashes[end - 1]) >= rank)
		end--;
	return end;
}

/*
 * With a ribbon, a bin can keep exactly its first k keys.  It may store any rank from the last kept
 * key's to the first bumped key's.  Each key of the stored rank costs a bit in the ribbon, so this
 * takes the rank that the fewest keys have.
 */
static uint32_t
close_packed_bin(KphfBumper *bumper, const uint64_t *hashes, uint64_t count)
{
	const uint32_t kept = kphf_min(count, bumper->k);
	const uint32_t low = kept > 0 ? rank_of(bumper, hashes[kept - 1]) : 0;
	const uint32_t high =
		kept < count ? rank_of(bumper, hashes[kept]) : kphf_mask(bumper->rank_bits);
	uint64_t start = rank_start(bumper, hashes, kept, low);
	uint64_t end = kept;
	uint32_t rank = low;

	while (end < count && rank_of(bumper, hashes[end]) == high)
		end++;
	if (high > low + 1)
	{
		rank = low + 1;
		start = end;
	}
	else if (high > low && end - kept < kept - start)
	{
		rank = high;
		start = kept;
	}
	else if (high > low)
		end = kept;

	for (uint64_t i = start; i < end; i++)
		kphf_ribbon_add(bumper->env, &bumper->asked, hashes[i], i < kept);
	kphf_bumper_record(bumper, rank, kept);
	return kept;
}

uint32_t
kphf_bumper_close_bin(KphfBumper *bumper, const uint64_t *hashes, uint64_t count)
{
	if (bumper->shape.thresholds == KPHF_THRESHOLDS_PACKED)
		return close_packed_bin(bumper, hashes, count);

	uint32_t rank = kphf_mask(bumper->rank_bits);
	uint32_t kept = count;

	if (count > bumper->k)
	{
		rank = rank_of(bumper, hashes[bumper->k]);
		kept = rank_start(bumper, hashes, bumper->k, rank);
	}
	kphf_bumper_record(bumper, rank, kept);
	return kept;
}

static bool
write_layers(KphfBumper *bumper, KphfWriter *writer)
{
	const KphfBumpingShape *const shape = &bumper->shape;
	const uint64_t bits = KPHF_HISTORY_BITS + (uint64_t) shape->layer_bins * bumper->rank_bits;

	kphf_write_number(writer, shape->thresholds);
	kphf_write_number(writer, shape->layer_count);
	if (shape->layer_count == 0)
		return true;
	for (uint32_t i = 0; i < shape->layer_count; i++)
	{
		kphf_write_number(writer, shape->layers[i].span);
		kphf_write_number(writer, shape->layers[i].bins);
	}
	kphf_threshold_ranks_write(writer, &shape->ranks);
	memcpy(kphf_write_bits(writer, bits), bumper->stored_ranks, kphf_div_up(bits, 8));
	return shape->thresholds != KPHF_THRESHOLDS_PACKED || kphf_ribbon_write(writer, &bumper->asked);
}

/*
 * Writes the cuts, which distribute the first hashes to the bins after the layers.  Notes the slots
 * that stay free in those bins, and returns the number of hashes placed.
 */
static uint64_t
write_cuts(KphfBumper *bumper, const uint64_t *hashes, uint64_t count, KphfWriter *writer)
{
	const uint64_t bins = kphf_div_up(bumper->keys, bumper->k);
	const uint64_t cuts_end = kphf_min(bins, (uint64_t) bumper->closed + KPHF_MAX_CUTS);
	uint64_t placed = 0;

	kphf_write_number(writer, cuts_end - bumper->closed);
	for (uint64_t bin = bumper->closed; bin < bins; bin++)
	{
		const uint64_t full = placed + kphf_bin_size(bumper->keys, bumper->k, bin);

		if (bin < cuts_end)
		{
			const uint64_t cut = full < count ? hashes[full] >> 32 : UINT64_C(1) << 32;

			kphf_write_number(writer, cut);
			while (placed < count && hashes[placed] >> 32 < cut)
				kphf_poll_at(bumper->env, ++placed);
		}
		kphf_add_free_slots(bumper->env, &bumper->free_slots, bin, full - placed);
	}
	return placed;
}

bool
kphf_bumper_finish(KphfBumper *bumper, const uint64_t *hashes, uint64_t count, KphfWriter *writer)
{
	const bool written =
		write_layers(bumper, writer) &&
		kphf_leftovers_write(writer, hashes + write_cuts(bumper, hashes, count, writer),
							 &bumper->free_slots, kphf_div_up(bumper->keys, bumper->k));

	kphf_list_free(bumper->env, &bumper->asked);
	kphf_list_free(bumper->env, &bumper->free_slots);
	bumper->env->free(bumper->stored_ranks);
	return written;
}
