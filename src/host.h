/*
 * Gives src/core, which includes no PostgreSQL header, the backend's memory and interrupt checks.
 */
#ifndef KPHF_HOST_H
#define KPHF_HOST_H

#include "utils/memutils.h"

#include "core/env.h"

#if PG_VERSION_NUM < 150000
#error "kphf needs PostgreSQL 15 or later"
#endif

/* Defines kphf.max_kernel */
extern void kphf_register_kernel_setting(void);

/* Allocates in whichever memory context is current, and polls for interrupts */
extern KphfEnv kphf_backend_env(void);

/* A child of the current memory context; name is a literal */
#define kphf_child_context(name) \
	AllocSetContextCreate(CurrentMemoryContext, name, ALLOCSET_DEFAULT_SIZES)

#endif
