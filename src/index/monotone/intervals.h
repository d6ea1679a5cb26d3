/*
 * Turns the scan keys of a kphf_monotone scan into the intervals of numbers (see key/number.h) that
 * satisfy all of them.  For example, k > 3 AND k = ANY ('{2,4,5,9}') gives 4 to 5, and 9 to 9.
 *
 * The intervals are exact, so the executor rechecks nothing.  A comparison between two of date,
 * timestamp and timestamptz is resolved when the scan starts, so that a change of the time zone
 * does not change what a running scan returns.
 */
#ifndef KPHF_INDEX_MONOTONE_INTERVALS_H
#define KPHF_INDEX_MONOTONE_INTERVALS_H

#include "access/skey.h"
#include "utils/rel.h"

#include "core/hash.h"

typedef struct KphfIntervals
{
	MemoryContext parent;  /* of the next one */
	MemoryContext context; /* for items; NULL until an array or a conversion needs it */
	uint32 count;
	bool nulls;		 /* whether nulls satisfy the scan keys too */
	KphfPair *items; /* each one's least and greatest number; ascending, disjoint */
	KphfPair single; /* items points here if all scan keys are plain bounds */
} KphfIntervals;

/* Lives in the current memory context */
extern void kphf_intervals_begin(KphfIntervals *intervals);
extern void kphf_intervals_end(KphfIntervals *intervals);

/* Replaces the intervals */
extern void kphf_intervals_set(KphfIntervals *intervals, Relation index, ScanKey keys, int count);

#endif
