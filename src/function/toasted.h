/*
 * Opens a kphf value that lies in a TOAST table, through the connection's cache.
 */
#ifndef KPHF_FUNCTION_TOASTED_H
#define KPHF_FUNCTION_TOASTED_H

#include "function/value.h"

/* Takes a pointer to a value on disk.  The result holds until the next call. */
extern const KphfFunction *kphf_toasted_function(const bytea *pointer);

#endif
