/*
 * Puts a value together: header, the method's part, positions, fingerprints and checksum.
 * function.h describes those parts.
 *
 * Each attempt narrows the keys' 128-bit digests to 64-bit hashes with its own salt (keyset.h).  If
 * two keys get the same hash or the method's search fails, the next attempt starts over.
 */
#include "core/builder.h"

#include "core/digest.h"
#include "core/header.h"
#include "core/sort.h"

/* An attempt of chm, the worst method, fails 3 times in 5.  So 128 fail once in 10^28 builds. */
#define MAX_ATTEMPTS 128

/* The width of a position, for the number of keys at which positions alone fill a value */
#define POSITION_BITS 28

/* Bytes that a map needs besides its share per key: the header, and the last layers of a ribbon */
#define MAP_EXTRA_BYTES 512

uint64_t
kphf_max_keys(const KphfOptions *options, uint32_t value_bits)
{
	const uint64_t room = UINT64_C(8) * KPHF_MAX_VALUE_SIZE;

	if (options->kind != KPHF_FUNCTION)
		return kphf_min(KPHF_MAX_KEYS, room * 100 / kphf_map_bits_per_100(options->map_method) /
										   kphf_max(1, value_bits + options->fingerprint_bits));

	const uint64_t bits = kphf_methods[options->method]->most_bits + options->fingerprint_bits +
						  (kphf_stores_positions(options) ? POSITION_BITS : 0);

	return options->k > 1 ? KPHF_MAX_KEYS : kphf_min(KPHF_MAX_KEYS, room / bits);
}

/*
 * Appends the arrays of positions and fingerprints.  They are indexed by the number that the method
 * gives a key, so this opens what has been written so far and looks up every key.
 */
static void
write_arrays(KphfWriter *writer, const KphfPair *digests, uint64_t count)
{
	KphfReader reader = kphf_read_back(writer, KPHF_VALUE_MAGIC_SIZE);
	KphfFunction function;

	kphf_read_body(&reader, &function);
	if (function.positions.width + function.fingerprints.width == 0)
		return;

	uint32_t *const values = kphf_alloc(writer->env, function.keys, sizeof(uint32_t));

	for (uint64_t i = 0; i < count; i++)
	{
		kphf_poll_at(writer->env, i);
		values[function.lookup(&function.view, kphf_method_input(&function, digests[i]))] = i;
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

/* Writes the header and the method's part.  hashes is scratch space for count hashes. */
static KphfBuildStatus
write_body(KphfWriter *writer, const KphfPair *digests, uint64_t count, const KphfOptions *options,
		   uint32_t key_type, uint64_t *hashes, uint64_t repeated_at[2])
{
	const KphfEnv *const env = writer->env;
	const KphfMethod *const method = kphf_methods[options->method];
	uint64_t narrowed = kphf_distinct_hashes(env, digests, count, kphf_salt_of(0), hashes);
	const uint64_t keys =
		narrowed == count ? count : kphf_count_distinct(env, digests, count, repeated_at);

	if (keys < count && options->ordered)
		return KPHF_REPEATED_KEY;
	if (keys > kphf_max_keys(options, 0))
		return KPHF_TOO_MANY_KEYS;

	for (uint32_t attempt = 0; attempt < MAX_ATTEMPTS; attempt++)
	{
		/*
		 * chm needs the hashes in input order.  It finds equal ones itself, as a cycle in its
		 * graph.
		 */
		if (method->keeps_order)
			kphf_narrow_all(env, digests, count, kphf_salt_of(attempt), hashes);
		else if (attempt > 0)
			narrowed = kphf_distinct_hashes(env, digests, count, kphf_salt_of(attempt), hashes);
		if (narrowed < keys && !method->keeps_order)
			continue;

		writer->bytes.count = 0;
		kphf_write_header(writer, options, key_type, keys, attempt);
		if (keys == 0 || method->build(writer, hashes, keys, options))
			return KPHF_BUILT;
	}
	return KPHF_NOT_FOUND;
}

/* write_body for method=monotone, which takes the keys' sorted numbers instead of hashes */
static KphfBuildStatus
write_ranks(KphfWriter *writer, const KphfPair *digests, uint64_t count, const KphfOptions *options,
			uint32_t key_type, uint64_t *numbers)
{
	const KphfEnv *const env = writer->env;
	uint64_t *const scratch = kphf_alloc(env, count, sizeof(uint64_t));
	uint64_t keys = 0;

	for (uint64_t i = 0; i < count; i++)
	{
		kphf_poll_at(env, i);
		numbers[i] = digests[i].first;
	}
	kphf_sort_words(env, numbers, scratch, count);
	env->free(scratch);
	for (uint64_t i = 0; i < count; i++)
	{
		kphf_poll_at(env, i);
		if (keys == 0 || numbers[i] != numbers[keys - 1])
			numbers[keys++] = numbers[i];
	}
	if (keys > kphf_max_keys(options, 0))
		return KPHF_TOO_MANY_KEYS;
	kphf_write_header(writer, options, key_type, keys, 0);
	return keys == 0 || kphf_methods[options->method]->build(writer, numbers, keys, options)
			   ? KPHF_BUILT
			   : KPHF_NOT_FOUND;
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

static KphfBuildResult
build_function(const KphfEnv *env, const KphfPair *digests, uint64_t count,
			   const KphfOptions *options, uint32_t key_type)
{
	uint64_t *const hashes = kphf_alloc(env, count, sizeof(uint64_t));
	KphfWriter writer = {.env = env};
	KphfBuildResult result = {.most_keys = kphf_max_keys(options, 0)};

	result.status =
		kphf_gives_ranks(options)
			? write_ranks(&writer, digests, count, options, key_type, hashes)
			: write_body(&writer, digests, count, options, key_type, hashes, result.repeated_at);
	env->free(hashes);
	if (result.status == KPHF_BUILT)
		write_arrays(&writer, digests, count);
	return finish(&writer, result);
}

static bool
write_map(KphfWriter *writer, KphfEntries *entries, const KphfOptions *options, uint32_t key_type,
		  uint32_t attempt)
{
	const uint64_t bits =
		entries->count * (kphf_bit_width(entries->range) + options->fingerprint_bits);

	/* Reserve the whole size now, because a list that grows is briefly in memory twice. */
	writer->bytes.count = 0;
	kphf_list_grow(writer->env, &writer->bytes,
				   bits / 8 * kphf_map_bits_per_100(options->map_method) / 100 + MAP_EXTRA_BYTES,
				   1);
	writer->bytes.count = 0;
	kphf_write_header(writer, options, key_type, entries->count, attempt);
	return entries->count == 0 || kphf_map_write(writer, entries, options, attempt);
}

/* Makes one attempt at a map or filter, from entries narrowed with that attempt's salt. */
static KphfBuildStatus
attempt_map(KphfWriter *writer, KphfEntries *entries, const KphfOptions *options, uint32_t key_type,
			uint32_t attempt, KphfBuildResult *result)
{
	const uint64_t count = entries->count;

	/*
	 * A fuse needs no sorted input, and cannot be built from equal hashes.  So try it first, and
	 * sort to look for duplicates only if that fails.
	 */
	const bool tries_unsorted = options->map_method == KPHF_FUSE && count <= result->most_keys;

	if (tries_unsorted && write_map(writer, entries, options, key_type, attempt))
		return KPHF_BUILT;

	const KphfClashes clashes = kphf_sort_entries(writer->env, entries);

	if (clashes.has_two_values)
	{
		memcpy(result->two_values, clashes.values, sizeof(clashes.values));
		return KPHF_TWO_VALUES;
	}

	/* If the sort dropped no duplicate, a fuse that has just failed would fail again. */
	if (clashes.has_two_keys || (tries_unsorted && entries->count == count))
		return KPHF_NOT_FOUND;
	if (entries->count > result->most_keys)
		return KPHF_TOO_MANY_KEYS;
	return write_map(writer, entries, options, key_type, attempt) ? KPHF_BUILT : KPHF_NOT_FOUND;
}

KphfBuildResult
kphf_map_build(const KphfEnv *env, KphfEntries *entries, const KphfOptions *options,
			   uint32_t key_type)
{
	KphfWriter writer = {.env = env};
	KphfBuildResult result = {.status = KPHF_NOT_FOUND,
							  .most_keys = kphf_max_keys(options, kphf_bit_width(entries->range))};

	for (uint32_t attempt = 0; attempt < MAX_ATTEMPTS && result.status == KPHF_NOT_FOUND; attempt++)
	{
		kphf_narrow_entries(env, entries, kphf_salt_of(attempt));
		result.status = attempt_map(&writer, entries, options, key_type, attempt, &result);
		kphf_restore_entries(env, entries, kphf_salt_of(attempt));
	}
	return finish(&writer, result);
}

static KphfBuildResult
build_map_from_copy(const KphfEnv *env, const KphfPair *digests, const int64_t *values,
					uint64_t count, const KphfOptions *options, uint32_t key_type)
{
	KphfEntries entries = {.digests = kphf_alloc(env, count, sizeof(KphfPair)),
						   .values = kphf_alloc(env, count + 1, sizeof(int64_t))};

	for (uint64_t i = 0; i < count; i++)
	{
		const int64_t value = options->kind == KPHF_MAP ? values[i] : 0;
		const uint32_t value_size = kphf_value_size_with(&entries, value);

		kphf_poll_at(env, i);
		if (value_size > entries.value_size)
			kphf_widen_values(env, &entries, value_size);
		kphf_add_entry(&entries, digests[i], value);
	}

	const KphfBuildResult result = kphf_map_build(env, &entries, options, key_type);

	env->free(entries.values);
	env->free(entries.digests);
	return result;
}

KphfBuildResult
kphf_function_build(const KphfEnv *env, const KphfPair *digests, const int64_t *values,
					uint64_t count, const KphfOptions *options, uint32_t key_type)
{
	return options->kind == KPHF_FUNCTION
			   ? build_function(env, digests, count, options, key_type)
			   : build_map_from_copy(env, digests, values, count, options, key_type);
}
