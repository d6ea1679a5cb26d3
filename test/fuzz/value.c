/*
 * libFuzzer target: any bytes as a kphf value.  It opens them without the
 * checksum, so every mutation reaches the decoder and the lookups.
 * The same bytes also serve as a list of changes to a sound function, so that a
 * method is reached even if no stored sample has it.
 */
#include <stdio.h>
#include <stdlib.h>

#include "core/builder.h"
#include "core/parse.h"
#include "core/split/kernel.h"

#define SOUND_KEYS 600

int LLVMFuzzerTestOneInput(const uint8_t *bytes, size_t size);

static void
read_value(const uint8_t *bytes, size_t size)
{
	KphfFunction function;

	if (kphf_function_open(bytes, size, &function) != KPHF_OPENED)
		return;
	for (uint64_t round = 0; round < 2; round++)
	{
		KphfPair digests[KPHF_MANY_KEYS];
		int64_t results[KPHF_MANY_KEYS];
		bool found[KPHF_MANY_KEYS];

		for (uint64_t i = 0; i < KPHF_MANY_KEYS; i++)
			digests[i] = (KphfPair){kphf_mix(i + size), round ? kphf_mix(~i) : 0};
		kphf_function_get_many(&function, digests, KPHF_MANY_KEYS, results, found);
		for (uint64_t i = 0; i < KPHF_MANY_KEYS; i++)
		{
			int64_t alone;

			if (kphf_function_get(&function, digests[i], &alone) != found[i])
				abort();
			if (found[i] &&
				(alone != results[i] ||
				 (function.options.kind == KPHF_FUNCTION
					  ? (uint64_t) alone >= kphf_div_up(function.keys, function.options.k)
					  : (uint64_t) alone - function.map.least > function.map.range)))
				abort();
		}
	}
}

static void
never_stop(void)
{
}

static KphfList
build_sound_function(KphfMethodId method)
{
	const KphfEnv env = {malloc, free, never_stop, kphf_kernel(0)};
	KphfPair digests[SOUND_KEYS];
	KphfOptionError error;
	KphfOptions options;
	char text[32];

	(void) snprintf(text, sizeof(text), "method=%s", kphf_methods[method]->name);
	if (!kphf_options_parse(text, KPHF_FUNCTION, &options, &error))
		abort();
	for (uint64_t i = 0; i < SOUND_KEYS; i++)
		digests[i] = (KphfPair){kphf_mix(i), kphf_mix(~i)};
	return kphf_function_build(&env, digests, NULL, SOUND_KEYS, &options, 0).bytes;
}

/* Each change is a place and a byte.  Only the last few count, so that the value often opens. */
static void
read_changed(KphfList sound, const uint8_t *changes, size_t size)
{
	uint8_t *const bytes = memcpy(malloc(sound.count), sound.items, sound.count);

	for (size_t at = size - kphf_min(size, 12); at + 3 <= size; at += 3)
		bytes[(changes[at] | changes[at + 1] << 8) % sound.count] ^= changes[at + 2];
	read_value(bytes, sound.count);
	free(bytes);
}

int
LLVMFuzzerTestOneInput(const uint8_t *bytes, size_t size)
{
	static KphfList sound[KPHF_METHODS];
	const KphfMethodId method = size % KPHF_METHODS;

	read_value(bytes, size);
	if (sound[method].count == 0)
		sound[method] = build_sound_function(method);
	read_changed(sound[method], bytes, size);
	return 0;
}
