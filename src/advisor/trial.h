/*
 * A trial: the replacement stands beside the old index, to show whether any query needs that.
 *
 * The planner takes the replacement wherever it can serve, so each further scan of the old index is
 * such a query.  The replacement's comment holds both counts of scans at the start, and all that a
 * loss of the statistics would change:
 *
 *   kphf trial since 851000000 of index 16401 in database 5, scans 12 and 0, resets 0 and 850000000
 *
 * A comment needs only ownership, and outlasts a dump and REINDEX CONCURRENTLY.  An index that has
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
	TimestampTz due; /* by the setting kphf.trial */
	int64 old_scans; /* since the start */
	int64 new_scans;
} KphfTrial;

extern void kphf_register_trial_setting(void);

/* Takes no lock */
extern KphfTrial kphf_read_trial(Oid old, Oid replacement);

/* The comment of a trial that starts now.  One that is put off reads as lost. */
extern char *kphf_trial_record(Oid old, Oid replacement, bool is_put_off);

/* A hook for planner.h: keeps the planner off an old index wherever its replacement can serve */
extern void kphf_plan_trials(PlannerInfo *root, RelOptInfo *table);

#endif
