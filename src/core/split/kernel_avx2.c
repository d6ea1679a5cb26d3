/*
 * The seed search for AVX2, four words at a time.  kernel_template.h has the code, and says what
 * this file must define.
 */
#include "core/split/kernel.h"

#ifdef KPHF_X86_KERNELS

#include <immintrin.h>

#define KERNEL kphf_avx2_kernel
#define KERNEL_NAME "avx2"
#define TARGET __attribute__((target("avx2,bmi2,popcnt")))
#define LANES 4

typedef uint64_t Lanes __attribute__((vector_size(32)));

KPHF_INLINE TARGET Lanes
lane_offsets(void)
{
	return (Lanes){0, 1, 2, 3} * KPHF_COLUMNS;
}

KPHF_INLINE TARGET uint32_t
nonzero_lanes(Lanes lanes)
{
	return _mm256_movemask_pd((__m256d) (lanes == 0)) ^ 0xF;
}

KPHF_INLINE TARGET Lanes
swap_lanes(Lanes lanes, uint32_t by)
{
	if (by == 1)
		return (Lanes) _mm256_shuffle_epi32((__m256i) lanes, 0x4E);
	return (Lanes) _mm256_permute4x64_epi64((__m256i) lanes, 0x4E);
}

#include "core/split/kernel_template.h"

#endif
