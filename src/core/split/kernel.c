/*
 * Picks the kernels of the seed search that the running CPU supports; see kernel.h.
 */
#include "core/split/kernel.h"

const KphfKernel *
kphf_kernel(uint32_t index)
{
#ifdef KPHF_X86_KERNELS
	if (__builtin_cpu_supports("avx512f") && __builtin_cpu_supports("avx512bw") &&
		__builtin_cpu_supports("avx512dq") && __builtin_cpu_supports("bmi2") && index-- == 0)
		return &kphf_avx512_kernel;
	if (__builtin_cpu_supports("avx2") && __builtin_cpu_supports("bmi2") && index-- == 0)
		return &kphf_avx2_kernel;
#endif
	return index == 0 ? &kphf_plain_kernel : NULL;
}
