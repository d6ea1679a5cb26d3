/*
 * Takes the locks for a swap (advice.h) so that in a conflict the swap backs off and retries, and
 * the application's transactions are neither aborted nor held up for long.  To give way is to back
 * off like that.
 */
#ifndef KPHF_ADVISOR_GIVE_WAY_H
#define KPHF_ADVISOR_GIVE_WAY_H

#include "storage/lockdefs.h"

/* One try at some work that needs locks */
typedef struct KphfAttempt KphfAttempt;

typedef void (*KphfLockingWork)(KphfAttempt *attempt, void *state);

/*
 * Runs the work in a subtransaction, and again whenever it has had to give way.  Raises an error
 * after lock_timeout, or after a minute if that is not set.  Unless keep is true, the
 * subtransaction is rolled back even on success, which releases its locks.
 */
extern void kphf_try_until_locked(KphfLockingWork work, void *state, bool keep);

/* Locks a relation, which need not exist.  If that takes too long, it aborts the attempt. */
extern void kphf_lock_or_give_way(KphfAttempt *attempt, Oid relation, LOCKMODE mode);

/* Returns false if it must be called again, in a new transaction */
typedef bool (*KphfConcurrentWork)(void *state);

/*
 * Runs work that commits as it goes, as a concurrent build or drop does, and starts it
 * again after a deadlock.  The caller must be a procedure that was called at top level.
 */
extern void kphf_try_concurrently(KphfConcurrentWork work, void *state);

/* Sleeps, and can be cancelled */
extern void kphf_pause(int32 milliseconds);

#endif
