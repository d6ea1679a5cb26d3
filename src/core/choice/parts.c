/*
 * Finds a seed for each part of the keys, and writes and opens their entries; see parts.h.
 */
#include "core/choice/parts.h"

static uint32_t
entry_bits(uint64_t keys)
{
	return kphf_bit_width(keys) + KPHF_PART_SEED_BITS;
}

bool
kphf_parts_write(KphfWriter *writer, const KphfPartShape *shape, const uint64_t *hashes,
				 uint64_t count, KphfPartSolver solve, void *state)
{
	const uint64_t parts = kphf_part_count(shape, count);
	uint8_t *const entries = kphf_write_bits(writer, (parts + 1) * entry_bits(count));

	for (uint64_t number = 0, first = 0, end = 0; number < parts; number++, first = end)
	{
		while (end < count && kphf_scale(hashes[end], parts) == number)
			if (++end - first > 2 * (uint64_t) shape->keys)
				return false;

		KphfPart part = kphf_make_part(shape, number, first, end, 0);

		for (writer->env->poll(); !solve(state, &part, hashes + first, end - first);
			 writer->env->poll())
			if (++part.seed > kphf_mask(KPHF_PART_SEED_BITS))
				return false;
		kphf_packed_set(entries, entry_bits(count), number,
						first << KPHF_PART_SEED_BITS | part.seed);
	}
	kphf_packed_set(entries, entry_bits(count), parts, count << KPHF_PART_SEED_BITS);
	return true;
}

void
kphf_parts_read(KphfReader *reader, const KphfPartShape *shape, uint64_t keys, KphfParts *parts)
{
	parts->keys = keys;
	parts->count = kphf_part_count(shape, keys);
	parts->entries = kphf_read_packed(reader, parts->count + 1, entry_bits(keys));
}
