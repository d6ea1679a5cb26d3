/*
 * Supplies src/core, which includes no PostgreSQL header, with memory, interrupt checks and a
 * kernel.  A kernel is the seed search's inner loop for one instruction set (core/split/kernel.h).
 */
#include "postgres.h"

#include "miscadmin.h"
#include "utils/guc.h"

#include "core/split/kernel.h"
#include "host.h"

/* Fastest first */
typedef enum KernelSetting
{
	KERNEL_AVX512,
	KERNEL_AVX2,
	KERNEL_PLAIN
} KernelSetting;

static const struct config_enum_entry kernel_settings[] = {
	{"avx512", KERNEL_AVX512, false},
	{"avx2", KERNEL_AVX2, false},
	{"plain", KERNEL_PLAIN, false},
	{NULL, 0, false},
};

static int max_kernel = KERNEL_AVX512;

void
kphf_register_kernel_setting(void)
{
	DefineCustomEnumVariable("kphf.max_kernel",
							 "Sets the widest instruction set that kphf builds may use.",
							 "The result of a build is the same with all of them.", &max_kernel,
							 KERNEL_AVX512, kernel_settings, PGC_USERSET, 0, NULL, NULL, NULL);
}

/* The fastest kernel that both this processor and kphf.max_kernel allow */
static const KphfKernel *
allowed_kernel(void)
{
	for (int setting = max_kernel; setting < KERNEL_PLAIN; setting++)
		for (uint32 i = 0; kphf_kernel(i) != NULL; i++)
			if (strcmp(kphf_kernel(i)->name, kernel_settings[setting].name) == 0)
				return kphf_kernel(i);
	return &kphf_plain_kernel;
}

static void *
allocate(size_t size)
{
	return palloc_extended(size, MCXT_ALLOC_HUGE);
}

static void
check_for_interrupts(void)
{
	CHECK_FOR_INTERRUPTS();
}

KphfEnv
kphf_backend_env(void)
{
	return (KphfEnv){allocate, pfree, check_for_interrupts, allowed_kernel()};
}
