/*
 * The seed search in plain C, one word at a time.  kernel_template.h has the code, and says what
 * this file must define.
 */
#include "core/split/kernel.h"

#define KERNEL kphf_plain_kernel
#define KERNEL_NAME "plain"
#define TARGET
#define LANES 1

typedef uint64_t Lanes;

KPHF_INLINE Lanes
lane_offsets(void)
{
	return 0;
}

KPHF_INLINE uint32_t
nonzero_lanes(Lanes lanes)
{
	return lanes != 0;
}

KPHF_INLINE Lanes
swap_lanes(Lanes lanes, uint32_t by)
{
	(void) by;
	return lanes;
}

#include "core/split/kernel_template.h"
