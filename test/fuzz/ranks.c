/*
 * libFuzzer target: the monotone function.  An input serves three times: as changes to a sound
 * function, as a function itself, and as the gaps between numbers whose ranks must come out exact.
 */
#include "core/ranks/ranks.h"

#include <stdlib.h>

#include "unit/number_sets.h"

#define SOUND_COUNT 1500
#define MOST_GAPS 200

int LLVMFuzzerTestOneInput(const uint8_t *bytes, size_t size);

typedef struct Sound
{
	uint64_t numbers[SOUND_COUNT];
	KphfWriter writer;
} Sound;

static void
never_stop(void)
{
}

static const KphfEnv env = {malloc, free, never_stop, NULL};

static void
require(bool condition)
{
	if (!condition)
		abort();
}

static uint8_t *
copy_with_slack(const uint8_t *bytes, size_t size)
{
	return memcpy(calloc(size + KPHF_SLACK, 1), bytes, size);
}

/* Looks up some of the sound numbers, and numbers at every distance from the least */
static void
read_ranks(const uint8_t *bytes, size_t size, uint64_t count, const Sound *sound)
{
	KphfReader reader = {bytes, bytes + size, true};
	KphfRanks ranks;

	kphf_ranks_read(&reader, count, &ranks);
	for (uint32_t i = 0; i < 64 && reader.ok; i += 8)
	{
		const uint64_t random = kphf_mix(size + i);

		kphf_ranks_prefetch(&ranks, sound->numbers[random % SOUND_COUNT]);
		require(kphf_ranks_lookup(&ranks, sound->numbers[random % SOUND_COUNT]) < count);
		require(kphf_ranks_lookup(&ranks, ranks.least + (random >> i)) < count);
	}
}

/* Each change is a place and a byte.  Half the places are in the columns, which steer the rest. */
static void
read_changed(const Sound *sound, const uint8_t *changes, size_t size)
{
	const size_t length = sound->writer.bytes.count;
	uint8_t *const bytes = copy_with_slack(sound->writer.bytes.items, length);

	for (size_t at = 0; at + 3 <= size; at += 3)
	{
		const uint32_t place = (changes[at] | changes[at + 1] << 8) / 2;

		bytes[(changes[at] % 2 ? place % 64 : place) % length] ^= changes[at + 2];
	}
	read_ranks(bytes, length, SOUND_COUNT, sound);
	free(bytes);
}

/* Each gap is a byte and its shift, where most shifts are 0 */
static void
build_from_gaps(const uint8_t *gaps, size_t size)
{
	uint64_t numbers[MOST_GAPS + 1] = {0};
	uint64_t count = 1;
	KphfWriter writer = {.env = &env};
	KphfRanks ranks;

	for (size_t at = 0; at + 2 <= size && count <= MOST_GAPS; at += 2)
	{
		const uint64_t gap = (uint64_t) gaps[at] << (gaps[at + 1] < 64 ? gaps[at + 1] : 0);

		count += gap > 0 && !__builtin_add_overflow(numbers[count - 1], gap, &numbers[count]);
	}
	require(kphf_ranks_write(&writer, numbers, count, size));

	KphfReader reader = kphf_read_back(&writer, 0);

	kphf_ranks_read(&reader, count, &ranks);
	require(reader.ok && reader.at == reader.end);
	for (uint64_t i = 0; i < count; i++)
		require(kphf_ranks_lookup(&ranks, numbers[i]) == i);
	kphf_list_free(&env, &writer.bytes);
}

int
LLVMFuzzerTestOneInput(const uint8_t *bytes, size_t size)
{
	static Sound sounds[NUMBER_SETS];

	if (size == 0)
		return 0;

	Sound *const sound = &sounds[bytes[0] % NUMBER_SETS];
	uint8_t *const copy = copy_with_slack(bytes + 1, size - 1);

	if (sound->writer.env == NULL)
	{
		sound->writer.env = &env;
		make_number_set(&env, bytes[0] % NUMBER_SETS, 0, sound->numbers, SOUND_COUNT);
		require(kphf_ranks_write(&sound->writer, sound->numbers, SOUND_COUNT, 0));
	}
	read_changed(sound, copy, size - 1);
	read_ranks(copy, size - 1, 1 + (UINT64_C(1) << bytes[0] % 30), sound);

	/* A build takes many times as long as the lookups */
	if (kphf_mix(size + bytes[0]) % 32 == 0)
		build_from_gaps(copy, size - 1);
	free(copy);
	return 0;
}
