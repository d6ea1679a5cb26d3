/*
 * Opens a value, and looks up several keys at once; see function.h.
 */
#include "core/function.h"

#include "core/digest.h"
#include "core/header.h"

_Static_assert(KPHF_CHECKSUM_SIZE >= KPHF_SLACK, "the checksum is the slack of the last section");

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
