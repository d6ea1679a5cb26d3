/*
 * The envelope around a method's bits: header, positions, fingerprints and
 * checksum.  A build that fails is tried again with the next salt.
 */
#include "core/function.h"

#include "core/digest.h"

/* chm fails most often, 3 times in 5; so all of these fail once in 10^28 */
#define MAX_ATTEMPTS 128

/* Bits of a position, at the number of keys where positions fill a value */
#define POSITION_BITS 28

/* What a map takes at most for 100 bits of values and fingerprints */
#define MAP_BITS_PER_100 103

_Static_assert(KPHF_CHECKSUM_SIZE >= KPHF_SLACK, "the checksum is the slack of the last section");

static bool
stores_positions(const KphfOptions *options)
{
	return options->ordered && !kphf_methods[options->method]->keeps_order;
}

uint64_t
kphf_max_keys(const KphfOptions *options, uint32_t value_bits)
{
	const uint64_t room = UINT64_C(8) * KPHF_MAX_VALUE_SIZE;

	if (options->kind != KPHF_FUNCTION)
		return kphf_min(KPHF_MAX_KEYS, room * 100 / MAP_BITS_PER_100 /
										   kphf_max(1, value_bits + options->fingerprint_bits));

	const uint64_t bits = kphf_methods[options->method]->most_bits + options->fingerprint_bits +
						  (stores_positions(options) ? POSITION_BITS : 0);

	return options->k > 1 ? KPHF_MAX_KEYS : kphf_min(KPHF_MAX_KEYS, room / bits);
}

/* What release 1.0 can read stays in its format */
static uint32_t
version_for(const KphfOptions *options)
{
	return options->kind == KPHF_FUNCTION && options->method <= KPHF_CHM ? 1 : 2;
}

static uint64_t
salt_of(uint64_t attempt)
{
	return kphf_mix(attempt);
}

static uint64_t
lookup_nothing(const void *view, uint64_t hash)
{
	(void) view;
	(void) hash;
	return KPHF_ABSENT;
}

static void
write_header(KphfWriter *writer, const KphfOptions *options, uint32_t key_type, uint64_t keys,
			 uint32_t attempt)
{
	memcpy(kphf_write_bits(writer, 8 * (uint64_t) KPHF_VALUE_MAGIC_SIZE), KPHF_VALUE_MAGIC,
		   KPHF_VALUE_MAGIC_SIZE);
	kphf_write_number(writer, version_for(options));
	if (version_for(options) > 1)
		kphf_write_number(writer, options->kind);
	kphf_write_number(writer, key_type);
	kphf_write_number(writer, options->method);
	kphf_write_number(writer, options->k);
	kphf_write_number(writer, options->ordered);
	kphf_write_number(writer, options->fingerprint_bits);
	kphf_write_number(writer, keys);
	kphf_write_number(writer, attempt);
}

/* Reads from the version up to the end of the method's bits */
static void
read_body(KphfReader *reader, KphfFunction *function)
{
	KphfOptions *const options = &function->options;

	*options = (KphfOptions){0};
	function->version = kphf_read_number(reader, 0, UINT32_MAX);
	if (function->version > 1)
		options->kind = kphf_read_number(reader, 0, KPHF_KINDS - 1);
	function->key_type = kphf_read_number(reader, 0, UINT32_MAX);
	options->method =
		kphf_read_number(reader, 0, options->kind == KPHF_FUNCTION ? KPHF_METHODS - 1 : 0);

	const KphfMethod *const method = kphf_methods[options->method];

	options->k = kphf_read_number(reader, 1, method->any_k ? KPHF_MAX_KEYS : 1);
	options->ordered = kphf_read_number(reader, method->keeps_order,
										options->k == 1 && options->kind == KPHF_FUNCTION);
	options->fingerprint_bits =
		kphf_read_number(reader, 0, options->k == 1 ? KPHF_MAX_FINGERPRINT_BITS : 0);
	function->keys = kphf_read_number(reader, 0, KPHF_MAX_KEYS);
	function->salt = salt_of(kphf_read_number(reader, 0, UINT32_MAX));
	reader->ok &= function->version == version_for(options);
	if (options->kind != KPHF_FUNCTION)
	{
		function->lookup = lookup_nothing;
		function->positions.width = function->fingerprints.width = 0;
		if (function->keys > 0)
			kphf_map_read(reader, options->fingerprint_bits, &function->map);
		return;
	}
	function->lookup = function->keys == 0
						   ? lookup_nothing
						   : method->open(reader, function->keys, options, &function->view);
	function->positions.width =
		stores_positions(options) && function->keys > 0 ? kphf_bit_width(function->keys - 1) : 0;
	function->fingerprints.width = function->keys > 0 ? options->fingerprint_bits : 0;
}

/* Appends each key's position and fingerprint, under the number that the method gives it */
static void
write_arrays(KphfWriter *writer, const KphfPair *digests, uint64_t count)
{
	KphfReader reader = kphf_read_back(writer, KPHF_VALUE_MAGIC_SIZE);
	KphfFunction function;

	read_body(&reader, &function);
	if (function.positions.width + function.fingerprints.width == 0)
		return;

	uint32_t *const values = kphf_alloc(writer->env, function.keys, sizeof(uint32_t));

	for (uint64_t i = 0; i < count; i++)
	{
		kphf_poll_at(writer->env, i);
		values[function.lookup(&function.view, kphf_narrow(digests[i], function.salt))] = i;
	}
	kphf_write_packed(writer, values, function.keys, function.positions.width);
	for (uint64_t i = 0; i < function.keys && function.fingerprints.width > 0; i++)
	{
		kphf_poll_at(writer->env, i);
		values[i] = (uint32_t) digests[values[i]].second;
	}
	kphf_write_packed(writer, values, function.keys, function.fingerprints.width);
	writer->env->free(values);
}

static KphfBuildStatus
write_body(KphfWriter *writer, const KphfPair *digests, uint64_t count, const KphfOptions *options,
		   uint32_t key_type, uint64_t *hashes, uint64_t repeated_at[2])
{
	const KphfEnv *const env = writer->env;
	const KphfMethod *const method = kphf_methods[options->method];
	uint64_t narrowed = kphf_distinct_hashes(env, digests, count, salt_of(0), hashes);
	const uint64_t keys =
		narrowed == count ? count : kphf_count_distinct(env, digests, count, repeated_at);

	if (keys < count && options->ordered)
		return KPHF_REPEATED_KEY;
	if (keys > kphf_max_keys(options, 0))
		return KPHF_TOO_MANY_KEYS;

	for (uint32_t attempt = 0; attempt < MAX_ATTEMPTS; attempt++)
	{
		/* To chm, two equal hashes are just another cycle */
		if (method->keeps_order)
			kphf_narrow_all(env, digests, count, salt_of(attempt), hashes);
		else if (attempt > 0)
			narrowed = kphf_distinct_hashes(env, digests, count, salt_of(attempt), hashes);
		if (narrowed < keys && !method->keeps_order)
			continue;

		writer->bytes.count = 0;
		write_header(writer, options, key_type, keys, attempt);
		if (keys == 0 || method->build(writer, hashes, keys, options))
			return KPHF_BUILT;
	}
	return KPHF_NOT_FOUND;
}

/* Adds the checksum to a value that was built, and drops one that was not */
static KphfBuildResult
finish(KphfWriter *writer, KphfBuildResult result)
{
	if (result.status != KPHF_BUILT)
	{
		kphf_list_free(writer->env, &writer->bytes);
		return result;
	}

	const uint64_t checksum = kphf_digest64(writer->bytes.items, writer->bytes.count, 0);

	kphf_store(kphf_write_bits(writer, 8 * (uint64_t) KPHF_CHECKSUM_SIZE), checksum);
	result.bytes = writer->bytes;
	return result;
}

KphfBuildResult
kphf_function_build(const KphfEnv *env, const KphfPair *digests, uint64_t count,
					const KphfOptions *options, uint32_t key_type)
{
	if (options->kind != KPHF_FUNCTION)
		return kphf_map_build(env, digests, NULL, count, options, key_type);

	uint64_t *const hashes = kphf_alloc(env, count, sizeof(uint64_t));
	KphfWriter writer = {.env = env};
	KphfBuildResult result = {.most_keys = kphf_max_keys(options, 0)};

	result.status =
		write_body(&writer, digests, count, options, key_type, hashes, result.repeated_at);
	env->free(hashes);
	if (result.status == KPHF_BUILT)
		write_arrays(&writer, digests, count);
	return finish(&writer, result);
}

/* Finds the first two different values of the key with that hash */
static void
find_two_values(const KphfEnv *env, const KphfPair *digests, const int64_t *values, uint64_t count,
				uint64_t salt, uint64_t hash, uint64_t at[2])
{
	for (uint64_t i = 0, found = 0; i < count && found < 2; i++)
	{
		kphf_poll_at(env, i);
		if (kphf_narrow(digests[i], salt) == hash && (found == 0 || values[i] != values[at[0]]))
			at[found++] = i;
	}
}

KphfBuildResult
kphf_map_build(const KphfEnv *env, const KphfPair *digests, const int64_t *values, uint64_t count,
			   const KphfOptions *options, uint32_t key_type)
{
	KphfPair *const entries = kphf_alloc(env, count, sizeof(KphfPair));
	KphfWriter writer = {.env = env};
	KphfBuildResult result = {.status = KPHF_NOT_FOUND};
	uint64_t keys = count;
	KphfMap map;

	kphf_map_measure(env, values, count, &map);
	result.most_keys = kphf_max_keys(options, kphf_bit_width(map.range));
	for (uint32_t attempt = 0; attempt < MAX_ATTEMPTS && result.status == KPHF_NOT_FOUND; attempt++)
	{
		const uint64_t salt = salt_of(attempt);
		const KphfEntries sorted =
			kphf_distinct_entries(env, digests, values, count, salt, map.least, entries);

		if (attempt == 0 && sorted.hashes < count)
			keys = kphf_count_distinct(env, digests, count, result.repeated_at);
		if (sorted.hashes < keys)
			continue;
		if (sorted.has_two_values && values != NULL)
		{
			find_two_values(env, digests, values, count, salt, sorted.twice, result.repeated_at);
			result.status = KPHF_TWO_VALUES;
		}
		else if (keys > result.most_keys)
			result.status = KPHF_TOO_MANY_KEYS;
		else
		{
			writer.bytes.count = 0;
			write_header(&writer, options, key_type, keys, attempt);
			if (keys == 0 ||
				kphf_map_write(&writer, &map, entries, keys, options->fingerprint_bits))
				result.status = KPHF_BUILT;
		}
	}
	env->free(entries);
	return finish(&writer, result);
}

KphfOpenStatus
kphf_function_open(const uint8_t *bytes, size_t size, KphfFunction *function)
{
	if (size < KPHF_VALUE_MAGIC_SIZE || memcmp(bytes, KPHF_VALUE_MAGIC, KPHF_VALUE_MAGIC_SIZE) != 0)
		return KPHF_NOT_A_FUNCTION;
	if (size <= KPHF_VALUE_MAGIC_SIZE + KPHF_CHECKSUM_SIZE)
		return KPHF_DAMAGED;

	KphfReader reader = {bytes + KPHF_VALUE_MAGIC_SIZE, bytes + size - KPHF_CHECKSUM_SIZE, true};

	read_body(&reader, function);
	if (function->version < 1 || function->version > KPHF_VALUE_VERSION)
		return KPHF_UNKNOWN_VERSION;
	function->positions = kphf_read_packed(&reader, function->keys, function->positions.width);
	function->fingerprints =
		kphf_read_packed(&reader, function->keys, function->fingerprints.width);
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

void
kphf_function_get_many(const KphfFunction *function, const KphfPair *digests, uint32_t count,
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
		hashes[i] = kphf_narrow(digests[i], function->salt);
		if (is_map)
			kphf_retrieval_prefetch(&function->map.retrieval, hashes[i]);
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
