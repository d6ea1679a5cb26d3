/*
 * Chooses the bounds of a build's partitions (see sort/spool.h) from a sample of the table.
 *
 * The bounds are the sample's quantiles.  Partitions are then of about equal size for any
 * distribution of keys, so the sort takes little memory and divides evenly among workers.  The
 * sample is at fixed places, so that a table always gives the same index.
 */
#ifndef KPHF_INDEX_BUILD_SAMPLE_H
#define KPHF_INDEX_BUILD_SAMPLE_H

#include "utils/rel.h"

#include "index/sort/spool.h"

/*
 * Leaves the bounds unsampled if the table is small or not a heap.  Also if the top byte divides
 * the sample evenly, unless the rows of one key may be split; see splits_keys in build.h.
 */
extern void kphf_sample_bounds(Relation heap, Relation index, KphfBounds *bounds);

#endif
