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

/* Keeps to the top byte if that divides the hashes evenly.  A hash's rows share a partition. */
extern void kphf_sample_bounds(Relation heap, Relation index, KphfBounds *bounds);

#endif
