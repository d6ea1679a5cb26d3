/*
 * Writes and reads the list that makes a perfect hash function minimal; see remap.h.
 */
#include "core/bits/remap.h"

void
kphf_remap_write(KphfWriter *writer, const uint8_t *taken, uint64_t keys, uint64_t places)
{
	const uint64_t count = places - keys;

	kphf_write_number(writer, count);
	if (count == 0)
		return;

	uint32_t *const targets = kphf_alloc(writer->env, count, sizeof(uint32_t));

	for (uint64_t i = 0, target = 0, next = 0; i < count; i++)
	{
		kphf_poll_at(writer->env, i);
		if (kphf_get_bit(taken, keys + i))
		{
			target = kphf_skip_marks(taken, keys, next, 0, KPHF_MARK_ZEROS);
			KPHF_ASSERT(target < keys);
			next = target + 1;
		}
		targets[i] = target;
	}
	kphf_elias_fano_write(writer, targets, count, keys, KPHF_BY_INDEX);
	writer->env->free(targets);
}

void
kphf_remap_read(KphfReader *reader, uint64_t keys, KphfRemap *remap)
{
	remap->keys = keys;
	remap->targets.count = kphf_read_number(reader, 0, UINT32_MAX);
	if (remap->targets.count > 0)
		kphf_elias_fano_read(reader, remap->targets.count, keys, KPHF_BY_INDEX, &remap->targets);
}

uint64_t
kphf_remap_high(const KphfRemap *remap, uint64_t place)
{
	if (place - remap->keys >= remap->targets.count)
		return 0;
	return kphf_min(kphf_elias_fano_get(&remap->targets, place - remap->keys), remap->keys - 1);
}
