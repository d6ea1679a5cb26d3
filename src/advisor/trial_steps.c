/*
 * The procedures of a trial (trial.h): kphf_swap_try starts it, kphf_swap_keep records that it has
 * failed, and kphf_swap_abandon drops its replacement.  Each takes the OIDs of old indexes, of
 * which a partitioned index has several, and handles each in a round: a transaction of its own.
 */
#include "postgres.h"

#include "access/xact.h"
#include "commands/comment.h"
#include "miscadmin.h"
#include "nodes/makefuncs.h"
#include "pgstat.h"
#include "storage/lock.h"
#include "utils/lsyscache.h"
#include "utils/timestamp.h"

#include "advisor/replacement.h"
#include "advisor/step.h"
#include "advisor/trial.h"
#include "advisor/verdict.h"

PG_FUNCTION_INFO_V1(kphf_swap_try);
PG_FUNCTION_INFO_V1(kphf_swap_keep);
PG_FUNCTION_INFO_V1(kphf_swap_abandon);

/* A little above PGSTAT_MIN_INTERVAL and PGSTAT_IDLE_INTERVAL, which pgstat.c keeps to itself */
#define BUSY_REPORT_MS 1100
#define IDLE_REPORT_MS 10500

#define POLL_MS 20

#if PG_VERSION_NUM < 160000
#define pgstat_get_local_beentry_by_index pgstat_fetch_stat_local_beentry
#endif

/* Each round handles one index, so that no round waits while it holds another's locks */
typedef struct Rounds
{
	const List *indexes;
	KphfLockingWork work; /* NULL to drop the replacements */
	int done;
	Oid index;		   /* of this round */
	bool awaits_scans; /* an open transaction may have scans that it has not reported */
} Rounds;

/*
 * Whether the backend has flushed the statistics that it had at start.  pgstat_report_stat flushes
 * as a backend turns idle, but at most once a second.  What it holds back is flushed after ten idle
 * seconds.
 */
static bool
has_reported(const PgBackendStatus *backend, TimestampTz start, TimestampTz now)
{
	if (backend->st_databaseid != MyDatabaseId || backend->st_procpid == MyProcPid ||
		backend->st_backendType != B_BACKEND || backend->st_proc_start_timestamp > start)
		return true;
	return backend->st_state == STATE_IDLE &&
		   (TimestampDifferenceExceeds(start, backend->st_state_start_timestamp, BUSY_REPORT_MS) ||
			TimestampDifferenceExceeds(backend->st_state_start_timestamp, now, IDLE_REPORT_MS));
}

/*
 * Waits for other backends' statistics.  Scans from before the build would otherwise be counted
 * during the trial, and fail it.
 */
static void
wait_for_reports(void)
{
	const TimestampTz start = GetCurrentTimestamp();
	List *reported = NIL;

	for (bool waits = true; waits && !TimestampDifferenceExceeds(start, GetCurrentTimestamp(),
																 BUSY_REPORT_MS + IDLE_REPORT_MS);)
	{
		waits = false;
		pgstat_clear_snapshot();
		for (int i = 1; i <= pgstat_fetch_stat_numbackends(); i++)
		{
			const PgBackendStatus *const backend =
				&pgstat_get_local_beentry_by_index(i)->backendStatus;

			if (has_reported(backend, start, GetCurrentTimestamp()))
				reported = list_append_unique_int(reported, backend->st_procpid);
			else
				waits |= !list_member_int(reported, backend->st_procpid);
		}

		if (waits)
			kphf_pause(POLL_MS);
	}
}

/* The transactions that have one of the indexes open, found as WaitForLockers does */
static List *
list_users(const List *indexes)
{
	List *users = NIL;
	ListCell *cell;

	foreach (cell, indexes)
	{
		LOCKTAG tag;
		int count;

		SET_LOCKTAG_RELATION(tag, MyDatabaseId, lfirst_oid(cell));

		VirtualTransactionId *const found = GetLockConflicts(&tag, AccessExclusiveLock, &count);

		for (int i = 0; i < count; i++)
			users = lappend(users, memcpy(palloc(sizeof(*found)), &found[i], sizeof(*found)));
		pfree(found);
	}
	return users;
}

/* Waits for earlier scans to be counted.  False if a transaction with some may still be open. */
static bool
collect_scans(const List *indexes)
{
	const List *const users = list_users(indexes);
	ListCell *cell;

	wait_for_reports();
	foreach (cell, users)
		if (!VirtualXactLock(*(const VirtualTransactionId *) lfirst(cell), false))
			return false;
	return true;
}

static ObjectAddress
store_comment(Node *command, void *index)
{
	CreateComments(*(const Oid *) index, RelationRelationId, 0,
				   castNode(CommentStmt, command)->comment);
	CommandCounterIncrement();
	return (ObjectAddress){RelationRelationId, *(const Oid *) index};
}

static void
set_comment(Oid index, char *text)
{
	CommentStmt *const command = makeNode(CommentStmt);

	command->objtype = OBJECT_INDEX;
	command->object = (Node *) list_make2(makeString(get_namespace_name(get_rel_namespace(index))),
										  makeString(get_rel_name(index)));
	command->comment = text;
	kphf_run_as_command((Node *) command, store_comment, &index);
}

/* COMMENT takes the same lock on its index */
static KphfSubject
lock_for_comment(KphfAttempt *attempt, Oid index)
{
	kphf_lock_or_give_way(attempt, kphf_table_to_lock(index), AccessShareLock);
	kphf_lock_or_give_way(attempt, index, ShareUpdateExclusiveLock);
	return kphf_open_old(index, KPHF_TO_HASH);
}

static void
start_trial(KphfAttempt *attempt, void *rounds)
{
	const Oid index = ((const Rounds *) rounds)->index;
	KphfSubject part = lock_for_comment(attempt, index);

	part.target = kphf_suited_target(part);

	const KphfReplacement replacement = kphf_find_replacement(part);

	if (replacement.state != KPHF_READY)
		ereport(
			ERROR, errcode(ERRCODE_OBJECT_NOT_IN_PREREQUISITE_STATE),
			errmsg("index \"%s\" has no valid replacement", RelationGetRelationName(part.index)),
			errdetail("No trial was started."), errhint(KPHF_ASK_AGAIN_HINT));
	kphf_lock_or_give_way(attempt, replacement.index, ShareUpdateExclusiveLock);

	/* A statement that is run twice must not wipe out what the trial has shown */
	const KphfTrialState state = kphf_read_trial(index, replacement.index).state;

	/* Put off only once: by the next try, open transactions have had the replacement to use */
	const bool is_put_off = state == KPHF_NO_TRIAL && ((const Rounds *) rounds)->awaits_scans;

	if (get_index_isvalid(replacement.index) &&
		(state == KPHF_NO_TRIAL || state == KPHF_TRIAL_LOST))
		set_comment(replacement.index, kphf_trial_record(index, replacement.index, is_put_off));
	kphf_close_subject(part);
}

/* The line for the old index's comment, which says why its trial ended */
static const char *
mark_for(KphfSubject subject)
{
	const Oid index = RelationGetRelid(subject.index);

	return subject.index->rd_rel->relkind == RELKIND_INDEX &&
				   kphf_takes_heavy_writes(subject.table) &&
				   kphf_read_trial(index, kphf_find_replacement(subject).index).state !=
					   KPHF_TRIAL_FAILED
			   ? KPHF_WRITES_MARK
			   : KPHF_FAILURE_MARK;
}

static void
mark_as_needed(KphfAttempt *attempt, void *rounds)
{
	const Oid index = ((const Rounds *) rounds)->index;
	const KphfSubject subject = lock_for_comment(attempt, index);
	const char *const comment = GetComment(index, RelationRelationId, 0);

	if (comment == NULL)
		set_comment(index, pstrdup(mark_for(subject)));
	else if (strstr(comment, KPHF_KEEP_MARK) == NULL)
		set_comment(index, psprintf("%s\n%s", comment, mark_for(subject)));
	kphf_close_subject(subject);
}

static void
drop_replacement(Oid index)
{
	const KphfSubject part = kphf_lock_old(index, KPHF_TO_HASH);
	const KphfReplacement replacement = kphf_find_replacement(part);

	kphf_refuse_distributed(part);
	kphf_close_subject(part);
	if (replacement.state == KPHF_READY || replacement.state == KPHF_STALE)
		kphf_drop_concurrently(replacement.index);
}

static bool
run_round(void *state)
{
	Rounds *const rounds = state;

	if (rounds->done == list_length(rounds->indexes))
		return true;
	rounds->index = list_nth_oid(rounds->indexes, rounds->done);
	if (rounds->work == start_trial && rounds->done == 0)
		rounds->awaits_scans = !collect_scans(rounds->indexes);
	if (rounds->work != NULL)
		kphf_try_until_locked(rounds->work, rounds, true);
	else
		drop_replacement(rounds->index);
	return ++rounds->done == list_length(rounds->indexes);
}

static Datum
run_rounds(FunctionCallInfo fcinfo, const char *name, KphfLockingWork work)
{
	kphf_begin_command(fcinfo, name);

	Rounds rounds = {kphf_list_of_oids(PG_GETARG_ARRAYTYPE_P(0)), work};
	ListCell *cell;

	foreach (cell, rounds.indexes)
		kphf_table_to_lock(lfirst_oid(cell));
	kphf_run_concurrently(fcinfo, name, run_round, &rounds);
	PG_RETURN_VOID();
}

Datum
kphf_swap_try(PG_FUNCTION_ARGS)
{
	return run_rounds(fcinfo, "kphf_swap_try", start_trial);
}

Datum
kphf_swap_keep(PG_FUNCTION_ARGS)
{
	return run_rounds(fcinfo, "kphf_swap_keep", mark_as_needed);
}

Datum
kphf_swap_abandon(PG_FUNCTION_ARGS)
{
	return run_rounds(fcinfo, "kphf_swap_abandon", NULL);
}
