/*
 * Writes and searches the cuts, the hashes at which the bins of a packed layout start; see cuts.h.
 */
#include "core/rows/cuts.h"

#include "core/bits/stream.h"
#include "core/hash.h"

/* Where a bin would start if all bins covered equal ranges, shifted like the stored cuts */
KPHF_INLINE uint64_t
even_cut(const KphfCuts *cuts, uint64_t bin)
{
	return bin * cuts->step >> cuts->shift;
}

void
kphf_cuts_write(KphfWriter *writer, const uint64_t *cuts, uint64_t bins)
{
	KphfCuts shape = {.step = UINT64_MAX / bins};
	uint64_t used_bits = UINT64_C(1) << 63;
	int64_t least = 0;
	int64_t most = 0;

	for (uint64_t bin = 0; bin < bins; bin++)
	{
		const uint64_t even = kphf_scale(cuts[bin], bins);

		KPHF_ASSERT(bin == 0 ? cuts[bin] == 0 : cuts[bin] > cuts[bin - 1]);
		used_bits |= cuts[bin];
		shape.reach = kphf_max(shape.reach, kphf_max(even, bin) - kphf_min(even, bin) + 1);
	}
	shape.shift = kphf_lowest_bit(used_bits);
	for (uint64_t bin = 0; bin < bins; bin++)
	{
		const int64_t distance = (int64_t) ((cuts[bin] >> shape.shift) - even_cut(&shape, bin));

		least = distance < least ? distance : least;
		most = distance > most ? distance : most;
	}

	const uint32_t width = kphf_bit_width((uint64_t) most - (uint64_t) least);

	kphf_write_number(writer, shape.shift);
	kphf_write_number(writer, shape.reach);
	kphf_write_number(writer, -(uint64_t) least);
	kphf_write_number(writer, width);

	KphfBitsOut out = {kphf_write_bits(writer, bins * width), 0};

	for (uint64_t bin = 0; bin < bins; bin++)
		kphf_put_wide(&out, width,
					  (cuts[bin] >> shape.shift) - even_cut(&shape, bin) - (uint64_t) least);
}

void
kphf_cuts_read(KphfReader *reader, uint64_t bins, KphfCuts *cuts)
{
	cuts->bins = bins;
	cuts->step = UINT64_MAX / bins;
	cuts->shift = kphf_read_number(reader, 0, 63);
	cuts->reach = kphf_read_number(reader, 0, bins);
	cuts->least = -kphf_read_number(reader, 0, UINT64_MAX);
	cuts->distances = kphf_read_packed(reader, bins, kphf_read_number(reader, 0, 64));
}

/* A binary search for the last cut that is at most the hash, among the bins within reach */
uint64_t
kphf_cuts_bin(const KphfCuts *cuts, uint64_t hash)
{
	const uint64_t even = kphf_scale(hash, cuts->bins);
	const uint32_t width = cuts->distances.width;
	uint64_t bin = even - kphf_min(even, cuts->reach);

	for (uint64_t count = kphf_min(cuts->bins, even + cuts->reach + 1) - bin; count > 1;
		 count -= count / 2)
	{
		const uint64_t middle = bin + count / 2;
		const uint64_t cut = even_cut(cuts, middle) + cuts->least +
							 kphf_get_wide(cuts->distances.bits, middle * width, width);

		bin = cut <= hash >> cuts->shift ? middle : bin;
	}
	return bin;
}
