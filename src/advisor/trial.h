/*
 * A trial keeps an old index beside its replacement (advice.h) for a while, to show whether any
 * query still needs the old one.
 *
 * The planner takes the replacement wherever it can serve (trial_plans.c), so each further scan of
 * the old index is such a query, and fails the trial.  The replacement's comment records the start:
 *
 *   kphf trial since 851000000 of index 16401 in database 5, scans 12 and 0, resets 0 and 850000000
 *
 * Those are the time, the old index and the database, the scans of the old index and of the
 * replacement, and the last resets of the database's and the server's statistics.  If an OID or a
 * reset time changes, the counts can no longer be compared, and the trial is lost.
 *
 * A comment needs only ownership, and survives a dump and REINDEX CONCURRENTLY.  An index that has
 * failed its trial gets KPHF_KEEP_MARK in its own comment, where a user may put it too.
 */
#ifndef KPHF_ADVISOR_TRIAL_H
#define KPHF_ADVISOR_TRIAL_H

#include "nodes/pathnodes.h"

#include "advisor/advice.h"

#define KPHF_KEEP_MARK "kphf: keep"
#define KPHF_FAILURE_MARK KPHF_KEEP_MARK ", as queries needed this index in a trial"
#define KPHF_WRITES_MARK KPHF_KEEP_MARK ", as its table took heavy writes in a trial"

typedef enum KphfTrialState
{
	KPHF_NO_TRIAL,
	KPHF_TRIAL_LOST, /* the counts since its start are not known */
	KPHF_TRIAL_RUNNING,
	KPHF_TRIAL_FAILED
} KphfTrialState;

typedef struct KphfTrial
{
	KphfTrialState state;
	TimestampTz due; /* when it will have lasted for kphf.trial */
	int64 old_scans; /* since the start */
	int64 new_scans;
} KphfTrial;

extern void kphf_register_trial_setting(void);

/* Takes no lock */
extern KphfTrial kphf_read_trial(Oid old, Oid replacement);

/*
 * The comment for a trial that starts now.  With is_put_off it will read as KPHF_TRIAL_LOST, so
 * that kphf_swaps offers to start it again.
 */
extern char *kphf_trial_record(Oid old, Oid replacement, bool is_put_off);

/* For kphf_add_index_list_hook: keeps the planner off an old index if its replacement can serve */
extern void kphf_plan_trials(PlannerInfo *root, RelOptInfo *table);

#endif
