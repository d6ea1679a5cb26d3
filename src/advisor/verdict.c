/*
 * Combines the assessments of an index's parts into its row of kphf_swaps: a verdict, the reasons
 * for it, and the statements to run next.  verdict.h defines these words.
 */
#include "postgres.h"

#include "access/xlog.h"
#include "catalog/index.h"
#include "catalog/pg_inherits.h"
#include "miscadmin.h"
#include "pgstat.h"
#include "storage/lmgr.h"
#include "utils/lsyscache.h"
#include "utils/timestamp.h"

#include "advisor/replacement.h"
#include "advisor/statements.h"
#include "advisor/verdict.h"
#include "index/inspect/rights.h"

/* A swap that saves less is not worth its build */
#define LEAST_SAVING (INT64CONST(1) << 20)

/* What the parts show together */
typedef struct Evidence
{
	List *parts;	   /* KphfAssessment */
	List *reasons;	   /* to keep all of them */
	int64 saving;	   /* of those that have no reason of their own */
	bool is_started;   /* some part's swap or trial has begun */
	bool is_unseen;	   /* some part was locked, and could not be assessed */
	bool is_outgrown;  /* some part's table took heavy writes during its trial */
	bool lacks_rights; /* the user could not build some part's replacement */
	int64 old_scans;   /* in the trials */
	int64 new_scans;
} Evidence;

/* The OIDs of the parts for each procedure that takes several */
typedef struct Steps
{
	List *to_try;
	List *to_abandon;
} Steps;

bool
kphf_open_at_once(Oid index, KphfSubject *subject, bool *locked)
{
	const Oid table = IndexGetRelation(index, true);

	*locked = OidIsValid(table) && !(ConditionalLockRelationOid(table, AccessShareLock) &&
									 ConditionalLockRelationOid(index, AccessShareLock));
	return !*locked && kphf_open_subject(index, subject);
}

/* Undoes kphf_open_at_once, so that the locks of thousands of partitions do not add up */
static void
close_and_unlock(KphfSubject part)
{
	const Oid table = RelationGetRelid(part.table);
	const Oid index = RelationGetRelid(part.index);

	kphf_close_subject(part);
	UnlockRelationOid(index, AccessShareLock);
	UnlockRelationOid(table, AccessShareLock);
}

static bool
is_eligible(const KphfAssessment *part)
{
	return part->reasons == NIL;
}

static void
add_part(Evidence *evidence, KphfSubject subject)
{
	KphfAssessment *const part = palloc(sizeof(KphfAssessment));

	subject.target = kphf_suited_target(subject);
	*part = kphf_assess_part(subject);
	kphf_remark_if(
		subject.index->rd_rel->relispartition && part->reasons == NIL &&
			part->new_bytes > part->bytes / 2 && !part->has_leftover,
		&part->reasons,
		"small_saving: A partition keeps its index if the new one would not be half its size.");
	evidence->parts = lappend(evidence->parts, part);
	evidence->saving += is_eligible(part) ? part->bytes - part->new_bytes : 0;
	evidence->is_started |= part->has_leftover || part->is_given_up;
	evidence->is_outgrown |= part->is_outgrown;
	evidence->old_scans += part->trial.old_scans;
	evidence->new_scans += part->trial.new_scans;
}

static Evidence
gather_evidence(KphfSubject whole)
{
	const Oid index = RelationGetRelid(whole.index);
	KphfAdvice review = {index, RelationGetRelid(whole.table)};
	Evidence evidence = {0};
	ListCell *cell;

	foreach (cell, find_all_inheritors(index, NoLock, NULL))
	{
		KphfSubject member;
		bool locked;

		CHECK_FOR_INTERRUPTS();
		if (!kphf_open_at_once(lfirst_oid(cell), &member, &locked))
		{
			evidence.is_unseen |= locked;
			continue;
		}
		evidence.lacks_rights |= !kphf_may_build_beside(member.index);
		if (member.index->rd_rel->relkind == RELKIND_INDEX)
			add_part(&evidence, member);
		else
		{
			kphf_review_partitioned(member, &review);
			kphf_heed_comment(lfirst_oid(cell), &review.obstacles);
		}
		close_and_unlock(member);
	}
	evidence.reasons = review.obstacles;
	return evidence;
}

static KphfVerdict
judge_trial(const Evidence *evidence, const KphfAssessment *part, List **reasons)
{
	ListCell *cell;

	if (!part->is_built || part->trial.state == KPHF_NO_TRIAL ||
		part->trial.state == KPHF_TRIAL_LOST)
	{
		foreach (cell, part->doubts)
			kphf_add_remark(reasons, lfirst(cell));
		kphf_remark_if(part->trial.state == KPHF_TRIAL_LOST, reasons,
					   "trial_restarts: Its counts of scans were lost, as by a reset, a crash, a "
					   "rebuild or a restore, or a long transaction had yet to report its own.");
		return KPHF_TRY;
	}
	kphf_add_remark(reasons, "check_standbys: A trial sees only this server's scans. If standbys "
							 "take queries, compare pg_stat_user_indexes there.");
	if (part->trial.due > GetCurrentTimestamp())
		kphf_add_remark(reasons, psprintf("trial_young: The trial lasts until %s.",
										  timestamptz_to_str(part->trial.due -
															 part->trial.due % USECS_PER_SEC)));
	else if (evidence->new_scans == 0)
		kphf_add_remark(
			reasons,
			"not_scanned: Neither index has been scanned in the trial. Perhaps neither is needed.");
	else if (!evidence->is_unseen)
	{
		kphf_add_remark(reasons, "trial_passed: In the trial, queries scanned only the new index.");
		return KPHF_SWAP;
	}
	return KPHF_WAIT;
}

static KphfVerdict
judge_part(const Evidence *evidence, const KphfAssessment *part, List **reasons)
{
	ListCell *cell;

	foreach (cell, part->reasons)
		kphf_add_remark(reasons, lfirst(cell));
	if (part->reasons != NIL || evidence->reasons != NIL)
		return KPHF_KEEP;
	if (RecoveryInProgress())
	{
		kphf_add_remark(reasons, "standby: A standby's statistics show neither the writes nor the "
								 "scans of the primary. Ask there.");
		return KPHF_WAIT;
	}
	if (!pgstat_track_counts)
	{
		kphf_add_remark(reasons, "not_tracked: track_counts is off, so neither writes nor scans "
								 "are known.");
		return KPHF_WAIT;
	}
	if (part->doubts != NIL)
		return judge_trial(evidence, part, reasons);
	kphf_add_remark(
		reasons, part->is_given_up
					 ? "half_done: Its replacement has taken its place, and only the drop is left."
					 : "serves_all: The new index serves every query that this one does.");
	return KPHF_SWAP;
}

/* Adds a part's statements and its undo.  One that has been locked meanwhile gets neither. */
static void
print_steps(KphfJudgement *judgement, Steps *steps, const KphfAssessment *assessed,
			KphfVerdict verdict, const char *schema)
{
	KphfSubject part;
	bool locked;

	if (verdict == KPHF_KEEP && assessed->has_leftover)
		steps->to_abandon = lappend_oid(steps->to_abandon, assessed->index);
	if (verdict == KPHF_KEEP || !kphf_open_at_once(assessed->index, &part, &locked))
		return;

	const Oid successor = kphf_successor_of(part);
	const char *const name = get_rel_name(OidIsValid(successor) ? successor : assessed->index);

	part.target = assessed->target;
	if (name != NULL)
		judgement->undo = lappend(judgement->undo, kphf_undo_statement(schema, part.index, name));
	if (verdict != KPHF_WAIT && !assessed->is_built && !assessed->is_given_up)
		judgement->statements = lappend(judgement->statements, kphf_build_statement(schema, part));
	if (verdict == KPHF_TRY)
		steps->to_try = lappend_oid(steps->to_try, assessed->index);
	if (verdict == KPHF_SWAP && !assessed->is_given_up)
		judgement->statements =
			lappend(judgement->statements, kphf_switch_statement(schema, part, (KphfParts){0}));
	if (verdict == KPHF_SWAP &&
		(assessed->is_given_up || !kphf_needs_exclusive_lock(assessed->index)))
		judgement->statements = lappend(judgement->statements, kphf_drop_statement(schema, part));
	close_and_unlock(part);
}

static void
add_statement(KphfJudgement *judgement, const char *schema, const char *procedure,
			  const List *indexes)
{
	if (indexes != NIL)
		judgement->statements =
			lappend(judgement->statements, kphf_statement_on(schema, procedure, indexes));
}

/* Adds the reasons that concern all parts.  Returns whether a trial's failure must be recorded. */
static bool
weigh(Evidence *evidence)
{
	const bool has_failed = evidence->old_scans > 0 && !RecoveryInProgress();
	bool has_eligible = false;
	ListCell *cell;

	foreach (cell, evidence->parts)
		has_eligible |= is_eligible(lfirst(cell));
	if (has_failed)
		kphf_add_remark(&evidence->reasons,
						psprintf("trial_failed: Queries have scanned it " INT64_FORMAT
								 " times beside its replacement.",
								 evidence->old_scans));

	/* Estimates vary, so a swap that has been started goes on */
	kphf_remark_if((has_eligible || evidence->parts == NIL) && !evidence->is_started &&
					   !evidence->is_unseen && evidence->saving < LEAST_SAVING,
				   &evidence->reasons, "small_saving: The swap would save less than 1 MB.");
	return has_failed || evidence->is_outgrown;
}

KphfJudgement
kphf_judge(KphfSubject whole, const char *schema)
{
	const bool is_partitioned = whole.index->rd_rel->relkind == RELKIND_PARTITIONED_INDEX;
	Evidence evidence = gather_evidence(whole);
	const bool has_failed = weigh(&evidence);
	KphfJudgement judgement = {evidence.is_unseen ? KPHF_WAIT : KPHF_KEEP,
							   kphf_suited_target(whole), .reasons = list_copy(evidence.reasons)};
	Steps steps = {0};
	ListCell *cell;

	kphf_remark_if(evidence.is_unseen, &judgement.reasons,
				   "locked: Somebody holds or awaits an exclusive lock on a partition.");
	foreach (cell, evidence.parts)
	{
		const KphfAssessment *const part = lfirst(cell);
		const KphfVerdict verdict = judge_part(&evidence, part, &judgement.reasons);
		const int64 new_bytes =
			is_partitioned && !is_eligible(part) ? part->bytes : part->new_bytes;

		judgement.target = verdict > judgement.verdict ? part->target : judgement.target;
		judgement.verdict = Max(judgement.verdict, verdict);
		judgement.bytes += part->bytes;
		judgement.new_bytes += new_bytes;
		print_steps(&judgement, &steps, part, verdict, schema);
	}
	kphf_remark_if(is_partitioned && judgement.verdict >= KPHF_TRY, &judgement.reasons,
				   "partitions: Each partition that takes no writes gets an index of its own. The "
				   "partitioned index stays, for the others and for new ones.");

	/* Record the failure before dropping the replacement, or the trial could start again */
	add_statement(&judgement, schema, "kphf_swap_keep",
				  has_failed ? list_make1_oid(RelationGetRelid(whole.index)) : NIL);
	add_statement(&judgement, schema, "kphf_swap_abandon", steps.to_abandon);
	add_statement(&judgement, schema, "kphf_swap_try", steps.to_try);

	/* The table may have been distributed in mid-trial.  Its reason says what to do instead. */
	if (kphf_is_distributed(whole.table))
		judgement.statements = NIL;
	if (judgement.statements != NIL && (RecoveryInProgress() || evidence.lacks_rights))
	{
		kphf_remark_if(!RecoveryInProgress(), &judgement.reasons,
					   "not_owner: The statements are only for a role that owns the table and its "
					   "partitions, and may create indexes in their schemas and tablespaces.");
		judgement.statements = NIL;
	}
	return judgement;
}
