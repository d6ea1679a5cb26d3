/*
 * Writes and opens a bit vector with the position of every 64th mark; see unary.h.
 */
#include "core/bits/unary.h"

/* Above any real length, and small enough that sums of positions cannot overflow */
#define MAX_LENGTH (UINT64_C(1) << 40)

void
kphf_unary_write(KphfWriter *writer, const uint8_t *bits, uint64_t length, uint64_t marks,
				 KphfBitValue mark)
{
	const uint64_t count = kphf_div_up(marks, KPHF_MARKS_PER_SAMPLE);
	const uint32_t width = kphf_bit_width(length);
	uint64_t position = 0;

	kphf_write_number(writer, length);
	memcpy(kphf_write_bits(writer, length), bits, kphf_div_up(length, 8));

	uint8_t *const samples = kphf_write_bits(writer, count * width);

	for (uint64_t i = 0; i < count; i++)
	{
		kphf_poll_at(writer->env, i);
		position = kphf_skip_marks(bits, length, position, i > 0 ? KPHF_MARKS_PER_SAMPLE : 0, mark);
		KPHF_ASSERT(position < length);
		kphf_packed_set(samples, width, i, position);
	}
}

void
kphf_unary_read(KphfReader *reader, uint64_t marks, KphfUnary *unary)
{
	unary->length = kphf_read_number(reader, marks, MAX_LENGTH);
	unary->bits = kphf_read_bits(reader, unary->length);
	unary->samples = kphf_read_packed(reader, kphf_div_up(marks, KPHF_MARKS_PER_SAMPLE),
									  kphf_bit_width(unary->length));
}
