/*
 * Writes and reads the header of a value; docs/internals.md draws it.
 */
#include "core/header.h"

/* A value has the version of the first release that could read it: 1 for 1.0, 2 for 1.1. */
static uint32_t
version_for(const KphfOptions *options)
{
	if (options->kind != KPHF_FUNCTION)
		return options->map_method == KPHF_RIBBON ? 2 : 3;
	return options->method <= KPHF_CHM ? 1 : options->method <= KPHF_MORPHISHASH ? 2 : 3;
}

static uint64_t
lookup_nothing(const void *view, uint64_t hash)
{
	(void) view;
	(void) hash;
	return KPHF_ABSENT;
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

void
kphf_read_body(KphfReader *reader, KphfFunction *function)
{
	KphfOptions *const options = &function->options;

	*options = (KphfOptions){0};
	function->version = kphf_read_number(reader, 0, UINT32_MAX);
	if (function->version > 1)
		options->kind = kphf_read_number(reader, 0, KPHF_KINDS - 1);
	function->key_type = kphf_read_number(reader, 0, UINT32_MAX);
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
	function->keys = kphf_read_number(reader, 0, KPHF_MAX_KEYS);
	function->salt = kphf_salt_of(kphf_read_number(reader, 0, UINT32_MAX));
	reader->ok &= function->version == version_for(options);
	if (options->kind != KPHF_FUNCTION)
	{
		function->lookup = lookup_nothing;
		function->positions.width = function->fingerprints.width = 0;
		if (function->keys > 0)
			kphf_map_read(reader, options, &function->map);
		return;
	}
	function->lookup = function->keys == 0
						   ? lookup_nothing
						   : method->open(reader, function->keys, options, &function->view);
	function->positions.width = kphf_stores_positions(options) && function->keys > 0
									? kphf_bit_width(function->keys - 1)
									: 0;
	function->fingerprints.width = function->keys > 0 ? options->fingerprint_bits : 0;
}
