/*
 * Chooses the bounds of a spool's partitions from the keys that a table has.
 *
 * With partitions of about equal size, a sort takes the same memory and shares out as well for any
 * distribution of keys.  The sample is at fixed places, so that a table always gives the same
 * index.
 */
#ifndef KPHF_INDEX_BUILD_SAMPLE_H
#define KPHF_INDEX_BUILD_SAMPLE_H

#include "utils/rel.h"

#include "index/sort/spool.h"

/* Keeps to the top byte if that divides hashes evenly.  See also splits_keys in build.h. */
extern void kphf_sample_bounds(Relation heap, Relation index, KphfBounds *bounds);

#endif
