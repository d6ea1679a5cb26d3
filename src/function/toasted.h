/*
 * Opens a kphf value that lies in a TOAST table, through the connection's cache.
 */
#ifndef KPHF_FUNCTION_TOASTED_H
#define KPHF_FUNCTION_TOASTED_H

#include "function/value.h"

/*
 * Takes an on-disk TOAST pointer.  The result is valid until the next call, within a transaction.
 */
extern const KphfFunction *kphf_toasted_function(const bytea *pointer);

#endif
