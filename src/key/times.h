/*
 * Equalities between date, timestamp and timestamptz.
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

#endif
