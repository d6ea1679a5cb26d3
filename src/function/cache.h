/*
 * Keeps kphf values open from one row of a query to the next.
 */
#ifndef KPHF_FUNCTION_CACHE_H
#define KPHF_FUNCTION_CACHE_H

#include "function/value.h"

typedef struct KphfValueCache KphfValueCache;

extern KphfValueCache *kphf_value_cache_create(MemoryContext context);

/* The result holds until the next call, and no longer than the value itself */
extern const KphfFunction *kphf_cached_function(KphfValueCache *cache, Datum value);

#endif
