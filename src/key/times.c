/*
 * Converts between the types of times; see times.h.  Arithmetic proposes values
 * and the operator itself decides, so no rule of PostgreSQL's is repeated here.
 */
#include "postgres.h"

#include "catalog/pg_type.h"
#include "pgtime.h"
#include "utils/date.h"
#include "utils/fmgroids.h"
#include "utils/timestamp.h"

#include "key/times.h"

/*
 * A POSIX zone may have an offset of a week, so a local time is within a week of its instant.
 * DetermineTimeZoneOffset takes an offset that is in force within another week and a day of that.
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

static uint32
add_offset(long *offsets, uint32 count, long offset)
{
	for (uint32 i = 0; i < count; i++)
		if (offsets[i] == offset)
			return count;
	if (count == KPHF_MAX_EQUAL_TIMES)
		elog(ERROR, "time zone \"%s\" has too many offsets",
			 pg_get_timezone_name(session_timezone));
	offsets[count] = offset;
	return count + 1;
}

/* Adds the offsets, in seconds east, that the session's time zone has around a time */
static uint32
add_zone_offsets(long *offsets, uint32 count, Timestamp time)
{
	const pg_time_t middle = time / USECS_PER_SEC + UNIX_TO_POSTGRES_SECONDS;

	for (pg_time_t at = middle - REACH_SECONDS; at <= middle + REACH_SECONDS;)
	{
		long before;
		long after;
		int is_dst;
		pg_time_t change;
		const int found =
			pg_next_dst_boundary(&at, &before, &is_dst, &change, &after, &is_dst, session_timezone);

		if (found >= 0)
			count = add_offset(offsets, count, before);
		if (found <= 0 || change <= at)
			break;
		at = change;
	}
	return count;
}

uint32
kphf_equal_times(FmgrInfo *equality, Datum right, Datum *lefts)
{
	const Equality *const types = find_equality(equality->fn_oid);
	const int64 direction = (types->right == TIMESTAMPTZOID) - (types->left == TIMESTAMPTZOID);
	long offsets[KPHF_MAX_EQUAL_TIMES] = {0};
	uint32 offset_count = 1;
	uint32 count = 0;
	Timestamp time;

	if (!to_timestamp(types->right, right, &time))
		return 0;
	if (direction != 0 && !TIMESTAMP_NOT_FINITE(time))
		offset_count = add_zone_offsets(offsets, offset_count, time);
	for (uint32 i = 0; i < offset_count; i++)
		if (from_timestamp(types->left, time + direction * offsets[i] * USECS_PER_SEC,
						   &lefts[count]))
			count += DatumGetBool(FunctionCall2(equality, lefts[count], right));
	return count;
}
