/*
 * The seed search for AVX-512, eight words at a time.  kernel_template.h has the code, and says
 * what this file must define.
 */
#include "core/split/kernel.h"

#ifdef KPHF_X86_KERNELS

#include <immintrin.h>

#define KERNEL kphf_avx512_kernel
#define KERNEL_NAME "avx512"
#define TARGET __attribute__((target("avx512f,avx512bw,avx512dq,bmi2,popcnt")))
#define LANES 8
#define HAVE_ADD3
#define HAVE_PACK_LANES

/* Truth tables for vpternlog */
#define MAJORITY 0xE8
#define PARITY 0x96

typedef uint64_t Lanes __attribute__((vector_size(64)));

KPHF_INLINE TARGET Lanes
lane_offsets(void)
{
	return (Lanes){0, 1, 2, 3, 4, 5, 6, 7} * KPHF_COLUMNS;
}

KPHF_INLINE TARGET uint32_t
nonzero_lanes(Lanes lanes)
{
	return _mm512_test_epi64_mask((__m512i) lanes, (__m512i) lanes);
}

KPHF_INLINE TARGET Lanes
swap_lanes(Lanes lanes, uint32_t by)
{
	return (Lanes) _mm512_permutexvar_epi64((__m512i) ((Lanes){0, 1, 2, 3, 4, 5, 6, 7} ^ by),
											(__m512i) lanes);
}

KPHF_INLINE TARGET Lanes
add3(Lanes *sum, Lanes a, Lanes b)
{
	const __m512i old = (__m512i) *sum;

	*sum = (Lanes) _mm512_ternarylogic_epi64(old, (__m512i) a, (__m512i) b, PARITY);
	return (Lanes) _mm512_ternarylogic_epi64(old, (__m512i) a, (__m512i) b, MAJORITY);
}

/* In a register: compressing straight to memory is very slow on some CPUs */
KPHF_INLINE TARGET void
pack_lanes(uint64_t *to, Lanes lanes, uint32_t picked)
{
	_mm512_storeu_si512(to, _mm512_maskz_compress_epi64(picked, (__m512i) lanes));
}

#include "core/split/kernel_template.h"

#endif
