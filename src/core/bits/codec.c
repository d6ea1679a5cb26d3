/*
 * Writes and reads the numbers, bit arrays and packed arrays of a stored structure; see codec.h.
 */
#include "core/bits/codec.h"

uint8_t *
kphf_write_bits(KphfWriter *writer, uint64_t bits)
{
	const size_t size = kphf_div_up(bits, 8) + KPHF_SLACK;
	uint8_t *const bytes = kphf_list_grow(writer->env, &writer->bytes, size, 1);

	kphf_clear(writer->env, bytes, size);
	writer->bytes.count -= KPHF_SLACK;
	return bytes;
}

void
kphf_write_number(KphfWriter *writer, uint64_t value)
{
	for (; value >= 0x80; value >>= 7)
		*kphf_write_bits(writer, 8) = (uint8_t) (value | 0x80);
	*kphf_write_bits(writer, 8) = (uint8_t) value;
}

void
kphf_write_packed(KphfWriter *writer, const uint32_t *values, uint64_t count, uint32_t width)
{
	KphfPacker packer = {.out = kphf_write_bits(writer, count * width)};

	for (uint64_t i = 0; i < count; i++)
	{
		kphf_poll_at(writer->env, i);
		kphf_pack(&packer, width, values[i]);
	}
}

KphfReader
kphf_read_back(const KphfWriter *writer, size_t start)
{
	const uint8_t *const bytes = writer->bytes.items;

	return (KphfReader){bytes + start, bytes + writer->bytes.count, true};
}

uint64_t
kphf_read_number(KphfReader *reader, uint64_t least, uint64_t most)
{
	uint64_t value = 0;

	for (uint32_t shift = 0; shift < 64 && reader->at < reader->end; shift += 7)
	{
		const uint8_t byte = *reader->at++;

		value |= (uint64_t) (byte & 0x7F) << shift;
		if (byte >= 0x80)
			continue;
		if (value >= least && value <= most)
			return value;
		break;
	}
	reader->ok = false;
	return least;
}

const uint8_t *
kphf_read_bits(KphfReader *reader, uint64_t bits)
{
	const uint8_t *const start = reader->at;

	if (bits > (uint64_t) (reader->end - start) * 8)
		reader->ok = false;
	else
		reader->at += kphf_div_up(bits, 8);
	return start;
}
