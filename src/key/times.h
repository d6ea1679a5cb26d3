/*
 * Converts a search key between date, timestamp and timestamptz.
 *
 * Equal values of these types have different hashes and numbers, so a scan converts its key to the
 * column's type.  That can give no value, since no date equals noon.  It can also give several:
 * around a change of the clocks, two local times equal one timestamptz.
 *
 * Below, the column is the left operand of the comparison and the search key the right one.
 */
#ifndef KPHF_KEY_TIMES_H
#define KPHF_KEY_TIMES_H

#include "fmgr.h"

/* One for each offset that a time zone has within a month, and UTC; real zones have four at most */
#define KPHF_MAX_EQUAL_TIMES 16

/* Whether it is the function of an = between two different ones of these types */
extern bool kphf_is_time_equality(Oid function);

/*
 * Stores all values of the left type that equal right in lefts, which has room for
 * KPHF_MAX_EQUAL_TIMES, and returns their number.  The function must pass kphf_is_time_equality.
 */
extern uint32 kphf_equal_times(FmgrInfo *equality, Datum right, Datum *lefts);

/* Two for each of a zone's offsets, five for each of its changes, and three at the ends */
#define KPHF_MAX_TIME_BREAKS (7 * KPHF_MAX_EQUAL_TIMES + 3)

/*
 * Stores the breaks of a comparison with right, and returns their number.  A break is a value of
 * the left type at which the result may change, so the result is constant from one break up to the
 * next.  The breaks ascend from -infinity to infinity, and may repeat.
 *
 * Even < can change its result more than once: on the night that the clocks go forward, the local
 * time 02:30 converts to a later timestamptz than 03:00 does.
 */
extern uint32 kphf_time_breaks(Oid left_type, Oid right_type, Datum right, int64 *breaks);

#endif
