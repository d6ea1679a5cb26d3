/*
 * Writes and opens the part of a map or filter that follows its header; see map.h.
 */
#include "core/map.h"

uint32_t
kphf_map_bits_per_100(KphfMapMethod method)
{
	return method == KPHF_FUSE ? 114 : 103;
}

bool
kphf_map_write(KphfWriter *writer, KphfEntries *entries, const KphfOptions *options,
			   uint32_t attempt)
{
	kphf_write_number(writer, entries->least);
	kphf_write_number(writer, entries->range);
	return options->map_method == KPHF_FUSE
			   ? kphf_fuse_write(writer, entries, options->fingerprint_bits, attempt)
			   : kphf_retrieval_write_entries(writer, entries, options->fingerprint_bits);
}

void
kphf_map_read(KphfReader *reader, const KphfOptions *options, KphfMap *map)
{
	map->least = kphf_read_number(reader, 0, UINT64_MAX);
	map->range = kphf_read_number(reader, 0, UINT64_MAX);
	map->method = options->map_method;

	const uint32_t value_bits = kphf_bit_width(map->range);

	if (map->method == KPHF_FUSE)
		kphf_fuse_read(reader, value_bits, options->fingerprint_bits, &map->fuse);
	else
		kphf_retrieval_read(reader, value_bits, options->fingerprint_bits, &map->retrieval);
}
