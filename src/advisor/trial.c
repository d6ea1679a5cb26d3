/*
 * Prints and parses the comment that records the start of a trial.  trial.h has a sample.
 */
#include "postgres.h"

#include "catalog/pg_class.h"
#include "commands/comment.h"
#include "miscadmin.h"
#include "pgstat.h"
#include "utils/fmgrprotos.h"
#include "utils/guc.h"
#include "utils/timestamp.h"

#include "advisor/trial.h"

#define DEFAULT_TRIAL_SECONDS (7 * SECS_PER_DAY)

typedef enum Field
{
	SINCE,
	INDEX,
	DATABASE,
	OLD_SCANS,
	NEW_SCANS,
	DATABASE_RESET,
	SERVER_RESET,
	FIELDS
} Field;

/*
 * The text before each field's number.  Databases store it, so it must not change.  Times are in
 * microseconds from the year 2000.
 */
static const char *const words[FIELDS] = {
	"kphf trial since ", " of index ", " in database ", ", scans ", " and ", ", resets ", " and "};

static int trial_seconds = DEFAULT_TRIAL_SECONDS;

void
kphf_register_trial_setting(void)
{
	DefineCustomIntVariable("kphf.trial",
							"Sets how long an index must go unscanned beside its replacement "
							"before kphf_swaps swaps it.",
							NULL, &trial_seconds, DEFAULT_TRIAL_SECONDS, 0, PG_INT32_MAX,
							PGC_USERSET, GUC_UNIT_S, NULL, NULL, NULL);
}

/* Includes the scans that this connection has not reported yet */
static int64
count_scans(Oid index)
{
	return kphf_statistic(pg_stat_get_numscans, index) +
		   kphf_statistic(pg_stat_get_xact_numscans, index);
}

/*
 * Reads the fields' present values.  A reset of one index's counts is noticed too, since
 * pgstat_reset also sets the database's reset time.
 */
static void
observe(Oid old, Oid replacement, int64 *fields)
{
	pgstat_clear_snapshot();
	fields[SINCE] = GetCurrentTimestamp();
	fields[INDEX] = old;
	fields[DATABASE] = MyDatabaseId;
	fields[OLD_SCANS] = count_scans(old);
	fields[NEW_SCANS] = count_scans(replacement);
	fields[DATABASE_RESET] = kphf_time_statistic(pg_stat_get_db_stat_reset_time, MyDatabaseId);
	fields[SERVER_RESET] = kphf_server_statistics_start();
}

char *
kphf_trial_record(Oid old, Oid replacement, bool is_put_off)
{
	int64 fields[FIELDS];
	StringInfoData record;

	observe(old, replacement, fields);
	fields[DATABASE] = is_put_off ? InvalidOid : fields[DATABASE];
	initStringInfo(&record);
	for (Field field = 0; field < FIELDS; field++)
		appendStringInfo(&record, "%s" INT64_FORMAT, words[field], fields[field]);
	return record.data;
}

static bool
parse(char *record, int64 *fields)
{
	for (Field field = 0; field < FIELDS; field++)
	{
		if (strncmp(record, words[field], strlen(words[field])) != 0)
			return false;
		fields[field] = strtoi64(record + strlen(words[field]), &record, 10);
		if (fields[field] < 0)
			return false;
	}
	return true;
}

KphfTrial
kphf_read_trial(Oid old, Oid replacement)
{
	char *const record = GetComment(replacement, RelationRelationId, 0);
	int64 start[FIELDS];
	int64 now[FIELDS];

	if (record == NULL || !parse(record, start))
		return (KphfTrial){KPHF_NO_TRIAL};
	observe(old, replacement, now);
	if (start[INDEX] != now[INDEX] || start[DATABASE] != now[DATABASE] ||
		start[DATABASE_RESET] != now[DATABASE_RESET] || start[SERVER_RESET] != now[SERVER_RESET] ||
		start[OLD_SCANS] > now[OLD_SCANS] || start[NEW_SCANS] > now[NEW_SCANS] ||
		start[SINCE] > now[SINCE])
		return (KphfTrial){KPHF_TRIAL_LOST};
	return (KphfTrial){now[OLD_SCANS] > start[OLD_SCANS] ? KPHF_TRIAL_FAILED : KPHF_TRIAL_RUNNING,
					   start[SINCE] + trial_seconds * USECS_PER_SEC,
					   now[OLD_SCANS] - start[OLD_SCANS], now[NEW_SCANS] - start[NEW_SCANS]};
}
