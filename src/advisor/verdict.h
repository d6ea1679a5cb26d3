/*
 * Decides for the view kphf_swaps which swaps are wise, and the next step of each.  advice.h
 * defines swap, whole and part.
 *
 * Each part of an index is assessed alone.  A reason says why to keep it as it is.  A doubt says
 * what queries might miss in the replacement, and is settled by a trial (trial.h).  The index is
 * then judged on all its assessments.
 *
 * A partitioned index has only those partitions swapped that take no writes, each with a
 * replacement of its own.  It stays in place for the others and for new ones.  But the same queries
 * reach all its parts, so if one part fails its trial, all do.
 */
#ifndef KPHF_ADVISOR_VERDICT_H
#define KPHF_ADVISOR_VERDICT_H

#include "advisor/trial.h"

/* In order of how much there is to do.  An index gets the greatest verdict of its parts. */
typedef enum KphfVerdict
{
	KPHF_KEEP,
	KPHF_WAIT,
	KPHF_TRY,
	KPHF_SWAP
} KphfVerdict;

typedef struct KphfAssessment
{
	Oid index;
	KphfTarget target;
	int64 bytes;
	int64 new_bytes;   /* or KPHF_NO_ESTIMATE */
	List *reasons;	   /* to keep it; each starts with a code, as an obstacle does */
	List *doubts;	   /* reasons why it needs a trial */
	bool is_given_up;  /* the switch is done, and only the drop is left */
	bool is_built;	   /* its replacement is ready */
	bool has_leftover; /* a replacement that must go if the index stays */
	bool is_outgrown;  /* heavy writes ended its trial; if unrecorded, ANALYZE would restart it */
	KphfTrial trial;
} KphfAssessment;

/* A row of kphf_swaps.  The lists are of C strings. */
typedef struct KphfJudgement
{
	KphfVerdict verdict;
	KphfTarget target;
	int64 bytes;
	int64 new_bytes;
	List *reasons;
	List *statements;
	List *undo;
} KphfJudgement;

/* assessment.c */

extern KphfTarget kphf_suited_target(KphfSubject part);
extern KphfAssessment kphf_assess_part(KphfSubject part);

/* Adds the reason, if the index's comment says to keep it */
extern void kphf_heed_comment(Oid index, List **reasons);

/* verdict.c */

/*
 * As kphf_open_subject, but sets *locked and returns false instead of waiting for a lock.  It takes
 * each lock once more, so kphf_close_subject does not release them.
 */
extern bool kphf_open_at_once(Oid index, KphfSubject *subject, bool *locked);

/* schema is the result of kphf_procedure_schema */
extern KphfJudgement kphf_judge(KphfSubject whole, const char *schema);

#endif
