/*
 * Writes and reads the header of a stored function, map or filter; header.h has the layout.
 */
#include "core/header.h"

/*
 * A value gets the oldest version that can hold it, so that older releases can still read it.
 * Versions 1, 2 and 3 came with releases 1.0, 1.1 and 1.2.
 */
static uint32_t
version_for(const KphfOptions *options)
{
	if (options->kind != KPHF_FUNCTION)
		return options->map_method == KPHF_RIBBON ? 2 : 3;
	return options->method <= KPHF_CHM ? 1 : options->method <= KPHF_MORPHISHASH ? 2 : 3;
}

void
kphf_write_header(KphfWriter *writer, const KphfOptions *options, uint32_t key_type, uint64_t keys,
				  uint32_t attempt)
{
	memcpy(kphf_write_bits(writer, 8 * (uint64_t) KPHF_VALUE_MAGIC_SIZE), KPHF_VALUE_MAGIC,
		   KPHF_VALUE_MAGIC_SIZE);
	kphf_write_number(writer, version_for(options));
	if (version_for(options) > 1)
		kphf_write_number(writer, options->kind);
	kphf_write_number(writer, key_type);
	kphf_write_number(writer, options->kind == KPHF_FUNCTION ? (uint32_t) options->method
															 : (uint32_t) options->map_method);
	kphf_write_number(writer, options->k);
	kphf_write_number(writer, options->ordered);
	kphf_write_number(writer, options->fingerprint_bits);
	kphf_write_number(writer, keys);
	kphf_write_number(writer, attempt);
}

KphfHeader
kphf_read_header(KphfReader *reader)
{
	KphfHeader header = {0};
	KphfOptions *const options = &header.options;

	header.version = kphf_read_number(reader, 0, UINT32_MAX);
	if (header.version > 1)
		options->kind = kphf_read_number(reader, 0, KPHF_KINDS - 1);
	header.key_type = kphf_read_number(reader, 0, UINT32_MAX);
	if (options->kind == KPHF_FUNCTION)
		options->method = kphf_read_number(reader, 0, KPHF_METHODS - 1);
	else
		options->map_method = kphf_read_number(reader, 0, KPHF_MAP_METHODS - 1);

	const KphfMethod *const method = kphf_methods[options->method];

	options->k = kphf_read_number(reader, 1, method->any_k ? KPHF_MAX_KEYS : 1);
	options->ordered = kphf_read_number(reader, method->keeps_order,
										options->k == 1 && options->kind == KPHF_FUNCTION);
	options->fingerprint_bits =
		kphf_read_number(reader, 0, options->k == 1 ? KPHF_MAX_FINGERPRINT_BITS : 0);
	header.keys = kphf_read_number(reader, 0, KPHF_MAX_KEYS);
	header.attempt = kphf_read_number(reader, 0, UINT32_MAX);
	reader->ok &= header.version == version_for(options);
	return header;
}
