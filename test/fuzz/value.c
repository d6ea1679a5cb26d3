/*
 * libFuzzer target: any bytes as a kphf value.  It opens them without the
 * checksum, so every mutation reaches the decoder and the lookups.
 */
#include <stdlib.h>

#include "core/function.h"

int LLVMFuzzerTestOneInput(const uint8_t *bytes, size_t size);

int
LLVMFuzzerTestOneInput(const uint8_t *bytes, size_t size)
{
	KphfFunction function;

	if (kphf_function_open(bytes, size, &function) != KPHF_OPENED)
		return 0;
	for (uint64_t i = 0; i < 64; i++)
	{
		const KphfPair digest = {kphf_mix(i + size), i % 2 ? kphf_mix(~i) : 0};
		const uint64_t bin = kphf_function_lookup(&function, digest);

		if (bin != KPHF_ABSENT && bin >= kphf_div_up(function.keys, function.options.k))
			abort();
	}
	return 0;
}
