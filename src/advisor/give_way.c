/*
 * Takes the locks for a swap so that the swap, not the application, loses any deadlock; see
 * give_way.h.
 *
 * PostgreSQL aborts whichever member of a deadlock happens to check for it, and a backend checks
 * only once, deadlock_timeout into its wait (ProcSleep).  So a short lock_timeout of ours does not
 * protect the application: its one check may come while we are waiting.
 *
 * An attempt therefore joins a lock's wait queue only while it holds no lock.  DeadLockCheck can
 * then break any cycle through us by reordering that queue.  The attempt polls for further locks,
 * and DeadLockCheck does not see polling as a wait.  If it misses one, it releases them all, and
 * the next attempt queues for that one first.
 *
 * A concurrent build or drop must wait for other transactions while it holds its table's lock.  It
 * checks for deadlocks repeatedly, so that it finds one before the application does.
 */
#include "postgres.h"

#include "access/xact.h"
#include "miscadmin.h"
#include "storage/latch.h"
#include "storage/lmgr.h"
#include "storage/proc.h"
#include "tcop/pquery.h"
#include "utils/guc.h"
#include "utils/resowner.h"
#include "utils/timeout.h"
#include "utils/timestamp.h"
#include "utils/wait_event.h"

#include "advisor/give_way.h"

/*
 * How long an attempt may hold up the queries behind it.  The time doubles from one
 * attempt to the next, because it must outlast the transactions that have the table.
 */
#define FIRST_WAIT_MS 50
#define LONGEST_WAIT_MS 400

/*
 * The pause after a failed attempt, as a multiple of its wait.  More would leave the application
 * more time, and delay the swap.
 */
#define PAUSE_PER_WAIT 2

#define POLL_MS 1

/* How long to keep trying if lock_timeout is not set */
#define PATIENCE_MS 60000

/* Short, because ProcSleep cancels a blocking autovacuum only after its deadlock check */
#define OWN_DEADLOCK_TIMEOUT "10ms"

/*
 * Between deadlock checks of a concurrent build or drop.  It must be far below the application's
 * deadlock_timeout, but each check locks the whole lock table.
 */
#define DEADLOCK_CHECK_MS 50

/* A concurrent build or drop gives up after this many deadlocks */
#define CONCURRENT_TRIES 10

struct KphfAttempt
{
	TimestampTz deadline;
	bool holds_lock;

	/* The lock that was asked for last, and so the one that a failed attempt has missed */
	Oid relation;
	LOCKMODE mode;
};

static TimestampTz
from_now(int32 milliseconds)
{
	return TimestampTzPlusMilliseconds(GetCurrentTimestamp(), milliseconds);
}

void
kphf_pause(int32 milliseconds)
{
	const TimestampTz end = from_now(milliseconds);

	for (long left; (left = TimestampDifferenceMilliseconds(GetCurrentTimestamp(), end)) > 0;)
	{
		(void) WaitLatch(MyLatch, WL_LATCH_SET | WL_TIMEOUT | WL_EXIT_ON_PM_DEATH, left,
						 PG_WAIT_EXTENSION);
		ResetLatch(MyLatch);
		CHECK_FOR_INTERRUPTS();
	}
}

void
kphf_lock_or_give_way(KphfAttempt *attempt, Oid relation, LOCKMODE mode)
{
	attempt->relation = relation;
	attempt->mode = mode;
	if (!attempt->holds_lock)
		LockRelationOid(relation, mode);
	else
		while (!ConditionalLockRelationOid(relation, mode))
		{
			if (GetCurrentTimestamp() >= attempt->deadline)
				ereport(ERROR, errcode(ERRCODE_LOCK_NOT_AVAILABLE),
						errmsg("could not obtain lock on relation with OID %u", relation));
			kphf_pause(POLL_MS);
		}
	attempt->holds_lock = true;
}

static void
set_for_attempt(const char *setting, const char *value)
{
	(void) set_config_option(setting, value, PGC_SUSET, PGC_S_SESSION, GUC_ACTION_SAVE, true, 0,
							 false);
}

/* False if it has had to give way */
static bool
try_once(KphfAttempt *attempt, int32 wait_ms, KphfLockingWork work, void *state, bool keep)
{
	MemoryContext context = CurrentMemoryContext;
	ResourceOwner owner = CurrentResourceOwner;
	volatile bool done = false;

	attempt->deadline = from_now(wait_ms);
	attempt->holds_lock = false;
	BeginInternalSubTransaction(NULL);
	PG_TRY();
	{
		const int level = NewGUCNestLevel();

		set_for_attempt("lock_timeout", psprintf("%d", wait_ms));
		set_for_attempt("deadlock_timeout", OWN_DEADLOCK_TIMEOUT);
		if (OidIsValid(attempt->relation))
			kphf_lock_or_give_way(attempt, attempt->relation, attempt->mode);
		work(attempt, state);

		/* A timeout that came just as its lock was granted is still pending */
		CHECK_FOR_INTERRUPTS();
		AtEOXact_GUC(true, level);
		done = true;
	}
	PG_CATCH();
	{
		MemoryContextSwitchTo(context);

		ErrorData *const error = CopyErrorData();

		FlushErrorState();
		RollbackAndReleaseCurrentSubTransaction();
		MemoryContextSwitchTo(context);
		CurrentResourceOwner = owner;
		if (error->sqlerrcode != ERRCODE_LOCK_NOT_AVAILABLE &&
			error->sqlerrcode != ERRCODE_T_R_DEADLOCK_DETECTED)
			ReThrowError(error);
		FreeErrorData(error);
	}
	PG_END_TRY();
	if (!done)
		return false;
	if (keep)
		ReleaseCurrentSubTransaction();
	else
		RollbackAndReleaseCurrentSubTransaction();
	MemoryContextSwitchTo(context);
	CurrentResourceOwner = owner;
	return true;
}

void
kphf_try_until_locked(KphfLockingWork work, void *state, bool keep)
{
	const TimestampTz end = from_now(LockTimeout > 0 ? LockTimeout : PATIENCE_MS);
	KphfAttempt attempt = {0};

	for (int32 wait_ms = FIRST_WAIT_MS; !try_once(&attempt, wait_ms, work, state, keep);
		 wait_ms = Min(2 * wait_ms, LONGEST_WAIT_MS))
	{
		if (GetCurrentTimestamp() >= end)
			ereport(ERROR, errcode(ERRCODE_LOCK_NOT_AVAILABLE),
					errmsg("could not obtain the locks for the swap"),
					errdetail("Other transactions held them throughout. Nothing was changed."),
					errhint("Run the statement again, or raise lock_timeout to try for longer."));
		kphf_pause(PAUSE_PER_WAIT * wait_ms);
	}
}

/*
 * Ends the transaction after each call of the work, and starts another, as _SPI_commit and
 * _SPI_rollback do for a procedure.  False if the work has met a deadlock.
 */
static bool
try_in_transactions(KphfConcurrentWork work, void *state)
{
	MemoryContext context = CurrentMemoryContext;
	volatile bool done = false;

	PG_TRY();
	{
		for (bool finished = false; !finished;)
		{
			CHECK_FOR_INTERRUPTS();
			EnsurePortalSnapshotExists();
			finished = work(state);
			ForgetPortalSnapshots();
			CommitTransactionCommand();
			StartTransactionCommand();
			MemoryContextSwitchTo(context);
		}
		done = true;
	}
	PG_CATCH();
	{
		if (geterrcode() != ERRCODE_T_R_DEADLOCK_DETECTED)
			PG_RE_THROW();
		MemoryContextSwitchTo(context);
		FlushErrorState();

		/* The abort frees the portal's snapshot, but AtAbort_Portals leaves the pointer */
		ActivePortal->portalSnapshot = NULL;
		AbortCurrentTransaction();
		StartTransactionCommand();
		MemoryContextSwitchTo(context);
	}
	PG_END_TRY();
	return done;
}

/* CheckDeadLockAlert makes a waiting ProcSleep look for a deadlock, and is harmless otherwise */
static TimeoutId
deadlock_timer(void)
{
	static TimeoutId timer = MAX_TIMEOUTS;

	if (timer == MAX_TIMEOUTS)
		timer = RegisterTimeout(USER_TIMEOUT, CheckDeadLockAlert);
	return timer;
}

void
kphf_try_concurrently(KphfConcurrentWork work, void *state)
{
	const bool logs_waits = log_lock_waits;

	enable_timeout_every(deadlock_timer(), from_now(DEADLOCK_CHECK_MS), DEADLOCK_CHECK_MS);

	/*
	 * ProcSleep would log a line at every check.  The variable is set directly, since a GUC nest
	 * level does not survive a commit.
	 */
	log_lock_waits = false;
	PG_TRY();
	{
		for (int32 tries = 1; !try_in_transactions(work, state); tries++)
			if (tries == CONCURRENT_TRIES)
				ereport(ERROR, errcode(ERRCODE_LOCK_NOT_AVAILABLE),
						errmsg("could not obtain the locks for the swap"),
						errdetail("It gave way to other transactions again and again."),
						errhint("Run the statement again."));
	}
	PG_FINALLY();
	{
		disable_timeout(deadlock_timer(), false);
		log_lock_waits = logs_waits;
	}
	PG_END_TRY();
}
