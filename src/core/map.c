/*
 * Stores each value as its distance from the least; see map.h.
 */
#include "core/map.h"

void
kphf_map_measure(const KphfEnv *env, const int64_t *values, uint64_t count, KphfMap *map)
{
	int64_t least = values != NULL && count > 0 ? values[0] : 0;
	int64_t greatest = least;

	for (uint64_t i = 0; values != NULL && i < count; i++)
	{
		kphf_poll_at(env, i);
		least = values[i] < least ? values[i] : least;
		greatest = values[i] > greatest ? values[i] : greatest;
	}
	map->least = (uint64_t) least;
	map->range = (uint64_t) greatest - (uint64_t) least;
}

bool
kphf_map_write(KphfWriter *writer, const KphfMap *map, KphfPair *entries, uint64_t count,
			   uint32_t fingerprint_bits)
{
	kphf_write_number(writer, map->least);
	kphf_write_number(writer, map->range);
	return kphf_retrieval_write(writer, entries, count, kphf_bit_width(map->range),
								fingerprint_bits);
}

void
kphf_map_read(KphfReader *reader, uint32_t fingerprint_bits, KphfMap *map)
{
	map->least = kphf_read_number(reader, 0, UINT64_MAX);
	map->range = kphf_read_number(reader, 0, UINT64_MAX);
	kphf_retrieval_read(reader, kphf_bit_width(map->range), fingerprint_bits, &map->retrieval);
}
