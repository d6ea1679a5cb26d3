/*
 * Keeps a kphf value open from one row to the next, at one call site of a lookup function.
 *
 * To open a value is to parse its header into a KphfFunction, which points into the value's bytes.
 * Values in a TOAST table are cached for the whole connection instead; see toasted.h.
 */
#ifndef KPHF_FUNCTION_CACHE_H
#define KPHF_FUNCTION_CACHE_H

#include "function/value.h"

typedef struct KphfValueCache KphfValueCache;

extern KphfValueCache *kphf_value_cache_create(MemoryContext context);

/*
 * Opens the value.  The result is valid until the next call, and no longer than the value itself.
 */
extern const KphfFunction *kphf_cached_function(KphfValueCache *cache, Datum value);

#endif
