/*
 * Keeps the kphf values that a connection has fetched from TOAST tables.
 */
#ifndef KPHF_FUNCTION_TOASTED_H
#define KPHF_FUNCTION_TOASTED_H

#include "function/value.h"

extern void kphf_register_cache_setting(void);

/* Takes a pointer to a value on disk.  The result holds until the next call. */
extern const KphfFunction *kphf_toasted_function(const bytea *pointer);

#endif
