/*
 * Opens a stored bumping function, and finishes the lookups that no layer answers; see bumping.h.
 */
#include "core/bumping/bumping.h"

void
kphf_bumping_read(KphfReader *reader, uint64_t bins, KphfBumping *bumping)
{
	KphfBumpingShape *const shape = &bumping->shape;

	shape->thresholds = kphf_read_number(reader, 0, KPHF_THRESHOLDS_CONSENSUS);
	shape->layer_count = kphf_read_number(reader, 0, KPHF_MAX_LAYERS);
	shape->layer_bins = 0;
	for (uint32_t i = 0; i < shape->layer_count; i++)
	{
		shape->layers[i].span = kphf_read_number(reader, 0, UINT64_MAX);
		shape->layers[i].first = shape->layer_bins;
		shape->layers[i].bins = kphf_read_number(reader, 0, bins - shape->layer_bins);
		shape->layer_bins += shape->layers[i].bins;
	}
	if (shape->layer_count > 0)
	{
		kphf_threshold_ranks_read(reader, &shape->ranks);
		bumping->stored_ranks = kphf_read_bits(
			reader, KPHF_HISTORY_BITS + (uint64_t) shape->layer_bins * shape->ranks.bits);
		if (shape->thresholds == KPHF_THRESHOLDS_PACKED)
			kphf_ribbon_read(reader, &bumping->ribbon);
	}

	bumping->cut_count =
		kphf_read_number(reader, 0, kphf_min(KPHF_MAX_CUTS, bins - shape->layer_bins));
	for (uint32_t i = 0; i < bumping->cut_count; i++)
		bumping->cuts[i] = kphf_read_number(reader, 0, UINT64_C(1) << 32);
	kphf_leftovers_read(reader, bins, &bumping->leftovers);
}

uint64_t
kphf_bumping_last_resort(const KphfBumping *bumping, uint64_t hash)
{
	for (uint32_t i = 0; i < bumping->cut_count; i++)
		if (hash >> 32 < bumping->cuts[i])
			return bumping->shape.layer_bins + i;
	return kphf_leftover_bin(&bumping->leftovers, hash);
}
