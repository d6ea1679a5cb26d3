/*
 * libFuzzer target: any text as options.  Whatever parses must also build.
 */
#include <stdlib.h>

#include "core/builder.h"
#include "core/parse.h"
#include "core/split/kernel.h"

int LLVMFuzzerTestOneInput(const uint8_t *bytes, size_t size);

static void
go_on(void)
{
}

int
LLVMFuzzerTestOneInput(const uint8_t *bytes, size_t size)
{
	const KphfEnv env = {malloc, free, go_on, kphf_kernel(0)};
	char *text = memcpy(calloc(size + 1, 1), bytes, size);
	KphfOptionError error = {0};
	KphfOptions options;

	if (kphf_options_parse(text, size % 7 % KPHF_KINDS, &options, &error))
	{
		KphfPair keys[40];
		int64_t values[40];

		for (size_t i = 0; i < 40; i++)
		{
			keys[i] = (KphfPair){kphf_mix(i + size), i};
			values[i] = (int64_t) (kphf_mix(i) >> size % 64);
		}

		KphfBuildResult result = kphf_function_build(&env, keys, values, size % 41, &options, 0);
		KphfFunction function;

		if (result.status != KPHF_BUILT ||
			kphf_function_verify(result.bytes.items, result.bytes.count, &function) != KPHF_OPENED)
			abort();
		for (size_t i = 0; i < size % 41; i++)
		{
			int64_t value;

			if (!kphf_function_get(&function, keys[i], &value) ||
				(options.kind == KPHF_MAP && value != values[i]))
				abort();
		}
		kphf_list_free(&env, &result.bytes);
	}
	else if (error.message[0] == '\0')
		abort();
	free(text);
	return 0;
}
