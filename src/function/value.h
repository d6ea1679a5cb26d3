/*
 * The kphf type: a varlena that holds the bytes of a core function.
 */
#ifndef KPHF_FUNCTION_VALUE_H
#define KPHF_FUNCTION_VALUE_H

#include "fmgr.h"
#if PG_VERSION_NUM >= 160000
#include "varatt.h"
#endif

#include "core/function.h"

/* value is not toasted, and must outlive function.  Raises an error if it is malformed. */
extern void kphf_open_value(const bytea *value, KphfFunction *function);

#endif
