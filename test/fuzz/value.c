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
	for (uint64_t round = 0; round < 2; round++)
	{
		KphfPair digests[KPHF_MANY_KEYS];
		int64_t results[KPHF_MANY_KEYS];
		bool found[KPHF_MANY_KEYS];

		for (uint64_t i = 0; i < KPHF_MANY_KEYS; i++)
			digests[i] = (KphfPair){kphf_mix(i + size), round ? kphf_mix(~i) : 0};
		kphf_function_get_many(&function, digests, KPHF_MANY_KEYS, results, found);
		for (uint64_t i = 0; i < KPHF_MANY_KEYS; i++)
			if (found[i] &&
				(function.options.kind == KPHF_FUNCTION
					 ? (uint64_t) results[i] >= kphf_div_up(function.keys, function.options.k)
					 : (uint64_t) results[i] - function.map.least > function.map.range))
				abort();
	}
	return 0;
}
