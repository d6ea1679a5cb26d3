/*
 * Tells from the cumulative statistics how much a table is written to.  A kphf index is static, so
 * the advisor does not recommend one for a table with heavy writes.
 */
#include "postgres.h"

#include "miscadmin.h"
#include "pgstat.h"
#include "utils/fmgrprotos.h"
#include "utils/timestamp.h"

#include "advisor/advice.h"

/*
 * Writes are heavy if this share of the rows has changed since the last ANALYZE.  It is the share
 * at which the view kphf_indexes calls a rebuild due.
 */
#define HEAVY_SHARE 0.05

/*
 * They are also heavy if updates and deletes since the statistics began exceed CHURNED_SHARE of the
 * rows in total, and DAILY_SHARE a day.  Lower values would rule out more tables.
 */
#define CHURNED_SHARE 0.25
#define DAILY_SHARE 0.01

int64
kphf_statistic(PGFunction function, Oid relation)
{
	return DatumGetInt64(DirectFunctionCall1(function, ObjectIdGetDatum(relation)));
}

TimestampTz
kphf_time_statistic(PGFunction function, Oid object)
{
	LOCAL_FCINFO(call, 1);

	InitFunctionCallInfoData(*call, NULL, 1, InvalidOid, NULL, NULL);
	call->args[0] = (NullableDatum){ObjectIdGetDatum(object), false};

	const Datum time = function(call);

	return call->isnull ? 0 : DatumGetTimestampTz(time);
}

/*
 * Whether the last ANALYZE was autovacuum's, within a day.  That resets n_mod_since_analyze, but
 * shows that many rows had changed.  A manual ANALYZE is taken to mean that the writes are over.
 */
static bool
was_just_autoanalyzed(Oid table)
{
	return kphf_time_statistic(pg_stat_get_last_autoanalyze_time, table) >
		   Max(kphf_time_statistic(pg_stat_get_last_analyze_time, table),
			   GetCurrentTimestamp() - USECS_PER_DAY);
}

bool
kphf_is_written_to(Relation table)
{
	return kphf_statistic(pg_stat_get_mod_since_analyze, RelationGetRelid(table)) > 0 ||
		   was_just_autoanalyzed(RelationGetRelid(table));
}

TimestampTz
kphf_server_statistics_start(void)
{
	return pgstat_fetch_stat_archiver()->stat_reset_timestamp;
}

static double
days_of_statistics(void)
{
	const TimestampTz start =
		Max(kphf_server_statistics_start(),
			kphf_time_statistic(pg_stat_get_db_stat_reset_time, MyDatabaseId));

	return (double) (GetCurrentTimestamp() - start) / USECS_PER_DAY;
}

/*
 * Inserts are measured by the table's growth since relpages was set.  n_tup_ins cannot tell the
 * initial load from later inserts, and the load's count may be reported after its ANALYZE.  HOT
 * updates do not count, since they add no index entry.
 */
bool
kphf_takes_heavy_writes(Relation table)
{
	const Oid oid = RelationGetRelid(table);
	const double rows = Max(0, table->rd_rel->reltuples);
	const double pages = Max(1, table->rd_rel->relpages);
	const double growth = (double) kphf_size_of(table) / BLCKSZ / pages - 1;
	const double churn = (double) (kphf_statistic(pg_stat_get_tuples_updated, oid) -
								   kphf_statistic(pg_stat_get_tuples_hot_updated, oid) +
								   kphf_statistic(pg_stat_get_tuples_deleted, oid));
	const double recent =
		Max(growth * rows, Min(churn, (double) kphf_statistic(pg_stat_get_mod_since_analyze, oid)));

	/* The initial load causes one autoanalyze, so only a second one shows writes */
	return recent > (table->rd_rel->relispartition ? 0 : HEAVY_SHARE * rows) ||
		   (was_just_autoanalyzed(oid) && kphf_statistic(pg_stat_get_autoanalyze_count, oid) > 1) ||
		   (churn > CHURNED_SHARE * rows && churn > DAILY_SHARE * rows * days_of_statistics());
}
