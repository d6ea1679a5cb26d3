/*
 * The keys of a scan, as the intervals of numbers that meet all of them.
 *
 * They are exact, so nothing is rechecked.  A bound of another type of time is converted when the
 * scan starts, so that a change of the time zone does not change what a running scan returns.
 */
#ifndef KPHF_INDEX_MONOTONE_INTERVALS_H
#define KPHF_INDEX_MONOTONE_INTERVALS_H

#include "access/skey.h"

#include "index/monotone/points.h"

typedef struct KphfIntervals
{
	MemoryContext parent;
	MemoryContext context; /* once the keys have needed one */
	uint32 count;
	bool nulls;		 /* whether they meet the keys too */
	KphfPair *items; /* the least and greatest number of each; ascending, and apart */
	KphfPair single;
} KphfIntervals;

/* Lives in the current memory context */
extern void kphf_intervals_begin(KphfIntervals *intervals);
extern void kphf_intervals_end(KphfIntervals *intervals);

/* Replaces the intervals */
extern void kphf_intervals_set(KphfIntervals *intervals, Relation index, ScanKey keys, int count);

#endif
