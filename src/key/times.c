/*
 * Converts a search key between date, timestamp and timestamptz; see times.h.
 *
 * This file only lists candidates, one for each UTC offset that the session's time zone has near
 * the key.  PostgreSQL's own operator then tests each, so its rules for ambiguous and skipped local
 * times are not repeated here.
 */
#include "postgres.h"

#include "catalog/pg_type.h"
#include "pgtime.h"
#include "utils/date.h"
#include "utils/fmgroids.h"
#include "utils/timestamp.h"

#include "key/times.h"

/*
 * How far before and after a time to look for the zone's offsets.  A POSIX zone may have an offset
 * of a week, so a local time is within a week of its instant.  DetermineTimeZoneOffset takes an
 * offset that is in force within another week and a day of that.
 */
#define REACH_SECONDS ((pg_time_t) 16 * SECS_PER_DAY)

#define UNIX_TO_POSTGRES_SECONDS \
	((pg_time_t) (POSTGRES_EPOCH_JDATE - UNIX_EPOCH_JDATE) * SECS_PER_DAY)

typedef struct Equality
{
	Oid function;
	Oid left;
	Oid right;
} Equality;

static const Equality equalities[] = {
	{F_DATE_EQ_TIMESTAMP, DATEOID, TIMESTAMPOID},
	{F_DATE_EQ_TIMESTAMPTZ, DATEOID, TIMESTAMPTZOID},
	{F_TIMESTAMP_EQ_DATE, TIMESTAMPOID, DATEOID},
	{F_TIMESTAMP_EQ_TIMESTAMPTZ, TIMESTAMPOID, TIMESTAMPTZOID},
	{F_TIMESTAMPTZ_EQ_DATE, TIMESTAMPTZOID, DATEOID},
	{F_TIMESTAMPTZ_EQ_TIMESTAMP, TIMESTAMPTZOID, TIMESTAMPOID},
};

static const Equality *
find_equality(Oid function)
{
	for (size_t i = 0; i < lengthof(equalities); i++)
		if (equalities[i].function == function)
			return &equalities[i];
	return NULL;
}

bool
kphf_is_time_equality(Oid function)
{
	return find_equality(function) != NULL;
}

/* False for a date after the last timestamp */
static bool
to_timestamp(Oid type, Datum value, Timestamp *time)
{
	if (type != DATEOID)
	{
		*time = DatumGetTimestamp(value);
		return true;
	}

	const DateADT date = DatumGetDateADT(value);

	if (DATE_NOT_FINITE(date))
		*time = DATE_IS_NOBEGIN(date) ? DT_NOBEGIN : DT_NOEND;
	else if (date < TIMESTAMP_END_JULIAN - POSTGRES_EPOCH_JDATE)
		*time = date * USECS_PER_DAY;
	else
		return false;
	return true;
}

/* False if the type has no such value: the time is out of range, or for a date is not midnight */
static bool
from_timestamp(Oid type, Timestamp time, Datum *value)
{
	if (TIMESTAMP_NOT_FINITE(time))
	{
		*value = type != DATEOID ? TimestampGetDatum(time)
								 : DateADTGetDatum(time < 0 ? DATEVAL_NOBEGIN : DATEVAL_NOEND);
		return true;
	}
	*value = type != DATEOID ? TimestampGetDatum(time) : DateADTGetDatum(time / USECS_PER_DAY);
	return IS_VALID_TIMESTAMP(time) && (type != DATEOID || time % USECS_PER_DAY == 0);
}

/* The UTC offsets of the session's time zone within REACH_SECONDS of a time, and its changes */
typedef struct Zone
{
	uint32 offset_count;
	uint32 change_count;
	long offsets[KPHF_MAX_EQUAL_TIMES]; /* in seconds east; the first is 0 */
	struct
	{
		pg_time_t at;
		long before;
		long after;
	} changes[KPHF_MAX_EQUAL_TIMES];
} Zone;

static void
require_room(uint32 count)
{
	if (count == KPHF_MAX_EQUAL_TIMES)
		elog(ERROR, "time zone \"%s\" has too many offsets",
			 pg_get_timezone_name(session_timezone));
}

static void
add_offset(Zone *zone, long offset)
{
	for (uint32 i = 0; i < zone->offset_count; i++)
		if (zone->offsets[i] == offset)
			return;
	require_room(zone->offset_count);
	zone->offsets[zone->offset_count++] = offset;
}

/* Fills *zone.  If direction is 0 the time zone plays no part, and the only offset is 0. */
static void
study_zone(Zone *zone, int64 direction, Timestamp time)
{
	const pg_time_t middle = time / USECS_PER_SEC + UNIX_TO_POSTGRES_SECONDS;

	zone->offsets[0] = zone->change_count = 0;
	zone->offset_count = 1;
	if (direction == 0 || TIMESTAMP_NOT_FINITE(time))
		return;
	for (pg_time_t at = middle - REACH_SECONDS;;)
	{
		long before;
		long after;
		int is_dst;
		pg_time_t change;
		const int found =
			pg_next_dst_boundary(&at, &before, &is_dst, &change, &after, &is_dst, session_timezone);

		if (found >= 0)
			add_offset(zone, before);
		if (found <= 0 || change <= at || change > middle + REACH_SECONDS)
			break;
		require_room(zone->change_count);
		zone->changes[zone->change_count].at = at = change;
		zone->changes[zone->change_count].before = before;
		zone->changes[zone->change_count++].after = after;
	}
}

/*
 * The sign with which a UTC offset is added to convert right to left: 1 from timestamptz to a local
 * time, -1 the other way, and 0 between date and timestamp.
 */
static int64
direction_between(Oid left, Oid right)
{
	return (right == TIMESTAMPTZOID) - (left == TIMESTAMPTZOID);
}

uint32
kphf_equal_times(FmgrInfo *equality, Datum right, Datum *lefts)
{
	const Equality *const types = find_equality(equality->fn_oid);

	Assert(types != NULL);

	const int64 direction = direction_between(types->left, types->right);
	Zone zone;
	uint32 count = 0;
	Timestamp time;

	if (!to_timestamp(types->right, right, &time))
		return 0;
	study_zone(&zone, direction, time);
	for (uint32 i = 0; i < zone.offset_count; i++)
		if (from_timestamp(types->left, time + direction * zone.offsets[i] * USECS_PER_SEC,
						   &lefts[count]))
			count += DatumGetBool(FunctionCall2(equality, lefts[count], right));
	return count;
}

/*
 * Inserts a break in order, unless it is not a finite value of the type.  Returns the new count.
 * breaks[0] is -infinity, which ends the search for the place.
 */
static uint32
insert_break(Oid type, int64 *breaks, uint32 count, int64 value)
{
	uint32 at = count;

	Assert(count > 0 && count < KPHF_MAX_TIME_BREAKS - 1);
	if (type == DATEOID ? !IS_VALID_DATE(value) : !IS_VALID_TIMESTAMP(value))
		return count;
	for (; breaks[at - 1] > value; at--)
		breaks[at] = breaks[at - 1];
	breaks[at] = value;
	return count + 1;
}

/* For a date column, the break is the first midnight at or after the time */
static uint32
add_break(Oid type, int64 *breaks, uint32 count, Timestamp time)
{
	return insert_break(type, breaks, count,
						type == DATEOID ? time / USECS_PER_DAY + (time % USECS_PER_DAY > 0) : time);
}

/*
 * Adds the local times at which DetermineTimeZoneOffset may start to choose another offset, for one
 * change of the clocks.  Those are the change as read in either offset, and a day after it, since
 * that function searches for the next change from a day before its argument.
 */
static uint32
add_change_breaks(Oid type, int64 *breaks, uint32 count, pg_time_t at, long before, long after)
{
	const long delays[] = {before, before + 1, after, after + 1, SECS_PER_DAY};

	for (size_t i = 0; i < lengthof(delays); i++)
	{
		const int64 seconds = at + delays[i] - UNIX_TO_POSTGRES_SECONDS;

		if (seconds <= END_TIMESTAMP / USECS_PER_SEC)
			count = add_break(type, breaks, count, seconds * USECS_PER_SEC);
	}
	return count;
}

uint32
kphf_time_breaks(Oid left_type, Oid right_type, Datum right, int64 *breaks)
{
	const int64 direction = direction_between(left_type, right_type);
	const bool is_date = left_type == DATEOID;
	uint32 count = 1;
	Timestamp time;
	Zone zone;

	breaks[0] = is_date ? DATEVAL_NOBEGIN : DT_NOBEGIN;
	count = add_break(left_type, breaks, count, MIN_TIMESTAMP);
	if (to_timestamp(right_type, right, &time) && !TIMESTAMP_NOT_FINITE(time))
	{
		study_zone(&zone, direction, time);
		for (uint32 i = 0; i < zone.offset_count; i++)
			for (int64 past = 0; past <= 1; past++)
				count = add_break(left_type, breaks, count,
								  time + direction * zone.offsets[i] * USECS_PER_SEC + past);
		for (uint32 i = 0; i < zone.change_count && direction > 0; i++)
			count = add_change_breaks(left_type, breaks, count, zone.changes[i].at,
									  zone.changes[i].before, zone.changes[i].after);
	}
	breaks[count] = is_date ? DATEVAL_NOEND : DT_NOEND;
	return count + 1;
}
