/*
 * Writes and reads the directory of a monotone index; see first_keys.h.
 */
#include "core/monotone/first_keys.h"

/* The bytes of each first key, from 1 to 8, given the greatest key less the least */
static uint32_t
size_of_keys(uint64_t span)
{
	return kphf_div_up(kphf_bit_width(span | 1), 8);
}

void
kphf_first_keys_write(KphfWriter *writer, const KphfBinStart *starts, uint32_t bins,
					  uint64_t greatest)
{
	kphf_write_number(writer, bins);
	if (bins == 0)
		return;

	const uint64_t least = starts[0].key;
	const size_t key_size = size_of_keys(greatest - least);

	kphf_write_number(writer, least);
	kphf_write_number(writer, greatest - least);

	uint8_t *const keys = kphf_write_bits(writer, 8 * key_size * bins);

	for (uint32_t bin = 0; bin < bins; bin++)
	{
		KPHF_ASSERT(starts[bin].key >= least && starts[bin].key <= greatest);

		/* This stores 8 bytes.  The excess is zeros, and falls on later keys or the slack. */
		kphf_store(keys + bin * key_size, starts[bin].key - least);
	}

	uint8_t *const continues = kphf_write_bits(writer, bins);

	for (uint32_t bin = 0; bin < bins; bin++)
		if (starts[bin].continues)
			kphf_set_bit(continues, bin);
}

void
kphf_first_keys_read(KphfReader *reader, uint32_t most_bins, KphfFirstKeys *directory)
{
	*directory = (KphfFirstKeys){.bins = kphf_read_number(reader, 0, most_bins)};
	if (directory->bins == 0)
		return;
	directory->least = kphf_read_number(reader, 0, UINT64_MAX);
	directory->greatest =
		directory->least + kphf_read_number(reader, 0, UINT64_MAX - directory->least);
	directory->key_size = size_of_keys(directory->greatest - directory->least);
	directory->key_mask = UINT64_MAX >> (64 - 8 * directory->key_size);
	directory->keys = kphf_read_bits(reader, (uint64_t) 8 * directory->key_size * directory->bins);
	directory->continues = kphf_read_bits(reader, directory->bins);
}
