/*
 * Comparisons between date, timestamp and timestamptz.
 *
 * These types hash differently, so a search converts its key to the column's
 * type.  That can give no value, as noon is no date, or several: around a change
 * of the clocks, two local times equal one timestamptz.
 */
#ifndef KPHF_KEY_TIMES_H
#define KPHF_KEY_TIMES_H

#include "fmgr.h"

/* One for each offset that a time zone has within a month, and UTC; real zones have four at most */
#define KPHF_MAX_EQUAL_TIMES 16

/* Whether this is PostgreSQL's function for one of those equalities */
extern bool kphf_is_time_equality(Oid function);

/* Finds all values for the left side that equal right, and returns their number */
extern uint32 kphf_equal_times(FmgrInfo *equality, Datum right, Datum *lefts);

/* Two for each of a zone's offsets, five for each of its changes, and three at the ends */
#define KPHF_MAX_TIME_BREAKS (7 * KPHF_MAX_EQUAL_TIMES + 3)

/*
 * Finds the values of the left type at which a comparison with right may change its result, and
 * returns their number.  They ascend from -infinity to infinity, and may repeat.  There can be more
 * than one change: 02:30 on the night that the clocks go forward is later than 03:00.
 */
extern uint32 kphf_time_breaks(Oid left_type, Oid right_type, Datum right, int64 *breaks);

#endif
