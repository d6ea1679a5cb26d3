/*
 * Opens a stored function, map or filter, and looks up batches of keys in it.  function.h describes
 * the format and has the lookup of a single key.
 */
#include "core/function.h"

#include "core/digest.h"
#include "core/header.h"

_Static_assert(KPHF_CHECKSUM_SIZE >= KPHF_SLACK, "the checksum is the slack of the last section");

/* The lookup of a value that has no method to ask */
static uint64_t
lookup_nothing(const void *view, uint64_t hash)
{
	(void) view;
	(void) hash;
	return KPHF_ABSENT;
}

void
kphf_read_body(KphfReader *reader, KphfFunction *function)
{
	const KphfHeader header = kphf_read_header(reader);
	const KphfMethod *const method = kphf_methods[header.options.method];
	KphfOptions *const options = &function->options;

	function->version = header.version;
	function->key_type = header.key_type;
	function->keys = header.keys;
	function->salt = kphf_salt_of(header.attempt);
	*options = header.options;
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

static KphfShortcut
shortcut_for(const KphfFunction *function)
{
	const KphfOptions *const options = &function->options;

	if (function->keys == 0)
		return KPHF_NO_SHORTCUT;
	if (options->kind == KPHF_FUNCTION)
		return options->method == KPHF_PHAST && !options->ordered &&
					   options->fingerprint_bits == 0 && function->phast.level_count > 0
				   ? KPHF_SHORTCUT_PHAST
				   : KPHF_NO_SHORTCUT;
	if (options->map_method != KPHF_FUSE ||
		kphf_fuse_cell_bits(&function->map.fuse) > KPHF_MAX_FIELD_BITS)
		return KPHF_NO_SHORTCUT;
	if (kphf_fuse_has_bytes(&function->map.fuse, 1))
		return KPHF_SHORTCUT_FUSE_8;
	return kphf_fuse_has_bytes(&function->map.fuse, 2) ? KPHF_SHORTCUT_FUSE_16
													   : KPHF_SHORTCUT_FUSE_NARROW;
}

KphfOpenStatus
kphf_function_open(const uint8_t *bytes, size_t size, KphfFunction *function)
{
	if (size < KPHF_VALUE_MAGIC_SIZE || memcmp(bytes, KPHF_VALUE_MAGIC, KPHF_VALUE_MAGIC_SIZE) != 0)
		return KPHF_NOT_A_FUNCTION;
	if (size <= KPHF_VALUE_MAGIC_SIZE + KPHF_CHECKSUM_SIZE)
		return KPHF_DAMAGED;

	KphfReader reader = {bytes + KPHF_VALUE_MAGIC_SIZE, bytes + size - KPHF_CHECKSUM_SIZE, true};

	kphf_read_body(&reader, function);
	if (function->version < 1 || function->version > KPHF_VALUE_VERSION)
		return KPHF_UNKNOWN_VERSION;
	function->positions = kphf_read_packed(&reader, function->keys, function->positions.width);
	function->fingerprints =
		kphf_read_packed(&reader, function->keys, function->fingerprints.width);
	function->shortcut = shortcut_for(function);
	return reader.ok && reader.at == reader.end ? KPHF_OPENED : KPHF_DAMAGED;
}

KphfOpenStatus
kphf_function_verify(const uint8_t *bytes, size_t size, KphfFunction *function)
{
	const KphfOpenStatus status = kphf_function_open(bytes, size, function);

	if (status == KPHF_OPENED && kphf_digest64(bytes, size - KPHF_CHECKSUM_SIZE, 0) !=
									 kphf_load(bytes + size - KPHF_CHECKSUM_SIZE))
		return KPHF_DAMAGED;
	return status;
}

/* Fuse lookups are so short that the processor overlaps their cache misses without prefetching. */
KPHF_INLINE void
get_each(const KphfFunction *function, KphfShortcut shortcut, const KphfPair *digests,
		 uint32_t count, int64_t *restrict results, bool *restrict found)
{
	for (uint32_t i = 0; i < count; i++)
		found[i] = kphf_get_by_shortcut(function, shortcut, digests[i], &results[i]);
}

/*
 * Prefetches all first-level seeds before any lookup.  A key that goes on to the second level
 * mispredicts a branch, which discards the loads issued after it but not earlier prefetches.
 */
static void
get_from_phast(const KphfFunction *function, const KphfPair *digests, uint32_t count,
			   int64_t *restrict results, bool *restrict found)
{
	const KphfSliceLevel *const level = function->phast.levels;
	uint64_t hashes[KPHF_MANY_KEYS];

	for (uint32_t i = 0; i < count; i++)
	{
		hashes[i] = kphf_narrow(digests[i], function->salt);
		__builtin_prefetch(level->seeds.bits + kphf_phast_seed_at(&function->phast, hashes[i]) / 8);
	}
	for (uint32_t i = 0; i < count; i++)
	{
		results[i] = (int64_t) kphf_phast_lookup(&function->phast, hashes[i]);
		found[i] = true;
	}
}

/* Each loop prefetches, for all keys, what the next loop reads. */
static void
get_in_stages(const KphfFunction *function, const KphfPair *digests, uint32_t count,
			  int64_t *results, bool *found)
{
	const bool is_map = function->options.kind != KPHF_FUNCTION;
	uint64_t hashes[KPHF_MANY_KEYS];

	if (function->keys == 0)
	{
		memset(found, false, count * sizeof(bool));
		return;
	}
	for (uint32_t i = 0; i < count; i++)
	{
		hashes[i] = kphf_method_input(function, digests[i]);
		if (is_map)
			kphf_map_prefetch(&function->map, hashes[i]);
		else
			kphf_methods[function->options.method]->prefetch(&function->view, hashes[i]);
	}
	for (uint32_t i = 0; i < count && is_map; i++)
		found[i] = kphf_map_get(&function->map, hashes[i], &results[i]);
	for (uint32_t i = 0; i < count && !is_map; i++)
	{
		results[i] = (int64_t) function->lookup(&function->view, hashes[i]);
		kphf_packed_prefetch(function->fingerprints, results[i]);
		kphf_packed_prefetch(function->positions, results[i]);
	}
	for (uint32_t i = 0; i < count && !is_map; i++)
	{
		results[i] = (int64_t) kphf_finish_lookup(function, digests[i], results[i]);
		found[i] = results[i] != (int64_t) KPHF_ABSENT;
	}
}

void
kphf_function_get_many(const KphfFunction *function, const KphfPair *digests, uint32_t count,
					   int64_t *results, bool *found)
{
	KPHF_ASSERT(count <= KPHF_MANY_KEYS);
	switch (function->shortcut)
	{
		case KPHF_SHORTCUT_PHAST:
			get_from_phast(function, digests, count, results, found);
			break;
		case KPHF_SHORTCUT_FUSE_8:
			get_each(function, KPHF_SHORTCUT_FUSE_8, digests, count, results, found);
			break;
		case KPHF_SHORTCUT_FUSE_16:
			get_each(function, KPHF_SHORTCUT_FUSE_16, digests, count, results, found);
			break;
		case KPHF_SHORTCUT_FUSE_NARROW:
			get_each(function, KPHF_SHORTCUT_FUSE_NARROW, digests, count, results, found);
			break;
		case KPHF_NO_SHORTCUT:
			get_in_stages(function, digests, count, results, found);
			break;
	}
}
