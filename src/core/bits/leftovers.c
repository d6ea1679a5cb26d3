/*
 * Gives the keys that a construction could not place the slots that it left free; see leftovers.h.
 */
#include "core/bits/leftovers.h"

void
kphf_add_free_slots(const KphfEnv *env, KphfList *slots, uint32_t bin, uint64_t count)
{
	if (count == 0)
		return;

	uint32_t *const added = kphf_list_grow(env, slots, count, sizeof(uint32_t));

	for (uint64_t i = 0; i < count; i++)
		added[i] = bin;
}

bool
kphf_leftovers_write(KphfWriter *writer, const uint64_t *keys, const KphfList *slots, uint64_t bins)
{
	kphf_write_number(writer, slots->count);
	if (slots->count == 0)
		return true;
	kphf_elias_fano_write(writer, slots->items, slots->count, bins, KPHF_BY_INDEX);
	return kphf_cascade_write(writer, keys, slots->count);
}

void
kphf_leftovers_read(KphfReader *reader, uint64_t bins, KphfLeftovers *leftovers)
{
	leftovers->bins = bins;
	leftovers->count = kphf_read_number(reader, 0, UINT32_MAX);
	if (leftovers->count == 0)
		return;
	kphf_elias_fano_read(reader, leftovers->count, bins, KPHF_BY_INDEX, &leftovers->slots);
	kphf_cascade_read(reader, leftovers->count, &leftovers->cascade);
}

uint64_t
kphf_leftover_bin(const KphfLeftovers *leftovers, uint64_t key)
{
	if (leftovers->count == 0)
		return leftovers->bins - 1;

	const uint64_t slot = kphf_cascade_lookup(&leftovers->cascade, key);

	return kphf_min(kphf_elias_fano_get(&leftovers->slots, slot), leftovers->bins - 1);
}
