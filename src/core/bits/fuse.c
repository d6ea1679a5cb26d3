/*
 * Opens a binary fuse retrieval and reads cells of any width; see fuse.h.
 */
#include "core/bits/fuse.h"

void
kphf_fuse_read(KphfReader *reader, uint32_t value_bits, uint32_t fingerprint_bits, KphfFuse *fuse)
{
	const uint32_t segment_log = kphf_read_number(reader, 0, KPHF_MAX_SEGMENT_LOG);
	const uint64_t segments = kphf_read_number(reader, 1, UINT32_MAX);

	*fuse = kphf_fuse_shape(segment_log, segments, value_bits, fingerprint_bits);
	fuse->cells = kphf_read_bits(reader, kphf_fuse_cell_count(fuse) * kphf_fuse_cell_bits(fuse));
}

bool
kphf_fuse_get(const KphfFuse *fuse, uint64_t hash, uint64_t *value)
{
	if (kphf_fuse_cell_bits(fuse) <= KPHF_MAX_FIELD_BITS)
		return kphf_fuse_get_narrow(fuse, hash, value);

	const KphfEdge edge = kphf_fuse_edge(fuse, hash);
	const uint32_t low_bits = kphf_min(fuse->value_bits, KPHF_FUSE_HALF_BITS);
	const uint64_t low = kphf_fuse_sum(fuse, edge, fuse->fingerprint_bits);
	const uint64_t high = kphf_fuse_sum(fuse, edge, fuse->fingerprint_bits + low_bits);

	*value = (low & kphf_mask(low_bits)) | (high & kphf_mask(fuse->value_bits - low_bits))
											   << low_bits;
	return ((kphf_fuse_sum(fuse, edge, 0) ^ kphf_fuse_fingerprint(hash)) &
			kphf_mask(fuse->fingerprint_bits)) == 0;
}

void
kphf_fuse_prefetch(const KphfFuse *fuse, uint64_t hash)
{
	const KphfEdge edge = kphf_fuse_edge(fuse, hash);

	for (uint32_t end = 0; end < 3; end++)
		__builtin_prefetch(fuse->cells + edge.ends[end] * kphf_fuse_cell_bits(fuse) / 8);
}
