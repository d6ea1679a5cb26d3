/*
 * The SQL type kphf: a varlena that holds a perfect hash function, map or filter, in the format
 * that core/function.h reads.
 */
#ifndef KPHF_FUNCTION_VALUE_H
#define KPHF_FUNCTION_VALUE_H

#include "fmgr.h"
#if PG_VERSION_NUM >= 160000
#include "varatt.h"
#endif

#include "core/function.h"

/*
 * Parses the value's header into *function, or raises an error.  It does not verify the checksum.
 * The value must be detoasted, and must outlive *function, which points into it.
 */
extern void kphf_open_value(const bytea *value, KphfFunction *function);

#endif
