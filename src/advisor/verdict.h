/*
 * Which swaps are wise, and the next step of each.
 *
 * Each part of an index is assessed alone, and the index is then judged on all of them.  So a
 * partitioned index has only those partitions swapped that take no writes, each with a replacement
 * of its own, and stays in place for the others and for new ones.  But its queries are the same for
 * all parts: if one fails its trial, all do.
 */
#ifndef KPHF_ADVISOR_VERDICT_H
#define KPHF_ADVISOR_VERDICT_H

#include "advisor/trial.h"

/* From the least to do to the most */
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
	int64 new_bytes; /* or KPHF_NO_ESTIMATE */
	List *reasons;	 /* to keep it, in the form of obstacles */
	List *doubts;	 /* reasons why it needs a trial */
	bool is_given_up;
	bool is_built;
	bool has_leftover; /* a replacement that must go if the index stays */
	bool is_outgrown; /* heavy writes end its trial for good, or each ANALYZE would start another */
	KphfTrial trial;
} KphfAssessment;

/* The lists are of C strings */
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

/* As kphf_open_subject, but sets locked and fails instead of waiting.  The lock outlasts the
 * closing. */
extern bool kphf_open_at_once(Oid index, KphfSubject *subject, bool *locked);

/* The schema is that of the procedures */
extern KphfJudgement kphf_judge(KphfSubject whole, const char *schema);

#endif
