/*
 * kphf_swap_switch: the step of a swap (step.h) that puts the replacements in the old index's
 * place, in one transaction.
 *
 * It first runs kphf_index_check on each replacement, which takes long and blocks no query.  It
 * then takes its locks, and repeats the advice's review.  If kphf_needs_exclusive_lock, the old
 * index is dropped at once.  Otherwise it gets its working name (replacement.h), and is left for
 * kphf_swap_drop.
 */
#include "postgres.h"

#include "access/xact.h"
#include "catalog/dependency.h"
#include "catalog/partition.h"
#include "catalog/pg_constraint.h"
#include "catalog/pg_inherits.h"
#include "commands/tablecmds.h"
#include "nodes/makefuncs.h"
#include "utils/array.h"
#include "utils/lsyscache.h"

#include "advisor/give_way.h"
#include "advisor/replacement.h"
#include "advisor/statements.h"
#include "advisor/step.h"
#include "advisor/trial.h"
#include "index/inspect/inspect.h"
#include "index/inspect/rights.h"

PG_FUNCTION_INFO_V1(kphf_swap_switch);

typedef struct Pair
{
	Oid old;
	KphfTarget target;
	Oid replacement; /* the one that has passed its check, or InvalidOid */
} Pair;

typedef struct Switch
{
	KphfStep step;
	KphfParts parts;
	Pair *pairs; /* one for each of parts.replaced */

	/* The old index's working name, or NULL if it is dropped at once */
	const char *old_name;
	const char *schema; /* of the procedures, or NULL on the way back */
} Switch;

static void
check_replacement(KphfAttempt *attempt, void *state)
{
	Pair *const pair = state;

	/* As RangeVarCallbackForAlterRelation does for ALTER INDEX ... RENAME */
	kphf_require_schema_right(pair->old, ACL_USAGE);
	kphf_require_schema_right(pair->old, ACL_CREATE);
	kphf_lock_or_give_way(attempt, kphf_table_to_lock(pair->old), AccessShareLock);
	kphf_lock_or_give_way(attempt, pair->old, AccessShareLock);

	const KphfSubject part = kphf_open_old(pair->old, pair->target);
	const KphfReplacement replacement = kphf_find_replacement(part);

	if (replacement.state == KPHF_READY)
	{
		kphf_lock_or_give_way(attempt, replacement.index, AccessShareLock);
		DirectFunctionCall1(kphf_index_check, ObjectIdGetDatum(replacement.index));
		pair->replacement = replacement.index;
	}
	kphf_close_subject(part);
}

static void
lock_with_table(KphfAttempt *attempt, Oid index, LOCKMODE mode)
{
	kphf_lock_or_give_way(attempt, kphf_table_to_lock(index), mode);
	kphf_lock_or_give_way(attempt, index, mode);
}

/* This keeps others from altering the foreign key, and lets them read and write its table */
static void
lock_referencing_table(KphfAttempt *attempt, Oid foreign_key)
{
	const Oid table = kphf_referencing_table(foreign_key);

	if (OidIsValid(table))
		kphf_lock_or_give_way(attempt, table, ShareUpdateExclusiveLock);
}

static LOCKMODE
mode_for(Oid index)
{
	return kphf_needs_exclusive_lock(index) ? AccessExclusiveLock : ShareUpdateExclusiveLock;
}

/* Returns the mode.  A parent is locked before its partitions, as it is by a query. */
static LOCKMODE
lock_all(KphfAttempt *attempt, const Switch *swap)
{
	const Oid index = swap->step.index;
	const LOCKMODE first_mode = mode_for(index);
	ListCell *cell;

	/* A part that is swapped alone is detached, so its parent must not change meanwhile */
	if (get_rel_relispartition(index))
		lock_with_table(attempt, get_partition_parent(index, false), ShareUpdateExclusiveLock);
	lock_with_table(attempt, index, first_mode);

	/* A constraint or foreign key may have been added before we had the lock, so ask again */
	const LOCKMODE mode = first_mode == AccessExclusiveLock ? first_mode : mode_for(index);

	foreach (cell, find_all_inheritors(index, NoLock, NULL))
		lock_with_table(attempt, lfirst_oid(cell), mode);
	for (int i = 0; i < list_length(swap->parts.replaced); i++)
		if (OidIsValid(swap->pairs[i].replacement))
			kphf_lock_or_give_way(attempt, swap->pairs[i].replacement, mode);
	foreach (cell, kphf_foreign_keys_on(index))
		lock_referencing_table(attempt, lfirst_oid(cell));
	return mode;
}

static void
report_other_parts(Oid index)
{
	ereport(ERROR, errcode(ERRCODE_OBJECT_NOT_IN_PREREQUISITE_STATE),
			errmsg("cannot swap index \"%s\"", get_rel_name(index)),
			errdetail("Its table's partitions have changed since the advice."),
			errhint(KPHF_ASK_AGAIN_HINT));
}

/* Raises an error if there is now an obstacle, or the parts or the definition have changed */
static void
review_again(const Switch *swap, KphfSubject whole)
{
	KphfAdvice review = {swap->step.index, RelationGetRelid(whole.table)};
	int32 parts = 0;
	ListCell *cell;

	if (whole.index->rd_rel->relispartition && whole.index->rd_rel->relkind != RELKIND_INDEX)
		kphf_add_remark(&review.obstacles, "partitioned: It is part of a partitioned index.");
	kphf_review_whole(whole, &review);
	foreach (cell, find_all_inheritors(review.index, NoLock, NULL))
	{
		const KphfSubject member = kphf_open_old(lfirst_oid(cell), whole.target);
		const bool is_part = member.index->rd_rel->relkind == RELKIND_INDEX;

		if (!is_part)
			kphf_review_partitioned(member, &review);
		else if (list_member_oid(swap->parts.replaced, lfirst_oid(cell)))
			kphf_review_part(member, &review);
		else if (list_member_oid(swap->parts.kept, lfirst_oid(cell)))
			kphf_review_kept_part(member, &review);
		else
			report_other_parts(review.index);
		parts += is_part;
		kphf_close_subject(member);
	}
	if (parts != list_length(swap->parts.replaced) + list_length(swap->parts.kept))
		report_other_parts(review.index);
	kphf_require_unchanged(swap->step, whole, &review);
}

static void
require_replacement(Pair pair, const char *schema)
{
	const KphfSubject part = kphf_open_old(pair.old, pair.target);
	const KphfReplacement replacement = kphf_find_replacement(part);

	if (replacement.state != KPHF_READY || replacement.index != pair.replacement)
		ereport(
			ERROR, errcode(ERRCODE_OBJECT_NOT_IN_PREREQUISITE_STATE),
			errmsg("index \"%s\" has no valid replacement", RelationGetRelationName(part.index)),
			errdetail("Nothing was changed."), errhint(KPHF_ASK_AGAIN_HINT));

	if (pair.target != KPHF_TO_ORIGINAL &&
		kphf_read_trial(pair.old, pair.replacement).state == KPHF_TRIAL_FAILED)
		ereport(ERROR, errcode(ERRCODE_OBJECT_NOT_IN_PREREQUISITE_STATE),
				errmsg("index \"%s\" has failed its trial", RelationGetRelationName(part.index)),
				errdetail(
					"Queries have needed it since its replacement was built. Nothing was changed."),
				errhint(KPHF_ASK_AGAIN_HINT));

	/* No lock keeps out a query of this session's own, or the triggers that it has queued */
	CheckTableNotInUse(part.table, "kphf_swap_switch");

	/* Log how to undo the swap, since the catalogs are about to lose the old definition */
	if (schema != NULL && !OidIsValid(get_index_constraint(pair.old)))
		ereport(LOG_SERVER_ONLY,
				errmsg("swapping index \"%s\"", RelationGetRelationName(part.index)),
				errhint("To undo it: %s", kphf_undo_statement(schema, part.index,
															  RelationGetRelationName(part.index))),
				errhidestmt(true));
	kphf_close_subject(part);
}

/* An index of a constraint is dropped through that.  Parts that are still attached go with it. */
static void
drop_at_once(Oid index)
{
	const Oid constraint = get_index_constraint(index);

	performDeletion(OidIsValid(constraint) ? &(ObjectAddress){ConstraintRelationId, constraint}
										   : &(ObjectAddress){RelationRelationId, index},
					DROP_RESTRICT, 0);
}

static ObjectAddress
change_catalogs(Node *command, void *state)
{
	const Switch *const swap = state;
	const int count = list_length(swap->parts.replaced);
	List *names = NIL;
	ListCell *cell;

	Assert(count > 0);
	if (get_rel_relispartition(swap->step.index))
		kphf_set_parent(swap->step.index, InvalidOid);
	for (int i = 0; i < count; i++)
	{
		names = lappend(names, get_rel_name(swap->pairs[i].old));
		kphf_carry_over(swap->pairs[i].old, swap->pairs[i].replacement);
	}
	foreach (cell, swap->parts.kept)
		kphf_detach_part(lfirst_oid(cell));
	if (swap->old_name != NULL)
		RenameRelationInternal(swap->step.index, swap->old_name, false, true);
	else
		drop_at_once(swap->step.index);
	CommandCounterIncrement();
	for (int i = 0; i < count; i++)
		RenameRelationInternal(swap->pairs[i].replacement, list_nth(names, i), false, true);
	CommandCounterIncrement();
	return (ObjectAddress){RelationRelationId, swap->pairs[0].replacement};
}

/* Event triggers see the switch as the renaming of its first replacement */
static Node *
command_for(Pair pair)
{
	RenameStmt *const command = makeNode(RenameStmt);

	command->renameType = OBJECT_INDEX;
	command->relation = makeRangeVar(get_namespace_name(get_rel_namespace(pair.replacement)),
									 get_rel_name(pair.replacement), -1);
	command->newname = get_rel_name(pair.old);
	return (Node *) command;
}

static void
lock_and_switch(KphfAttempt *attempt, void *state)
{
	Switch *const swap = state;
	const LOCKMODE mode = lock_all(attempt, swap);
	const KphfSubject whole = kphf_open_old(swap->step.index, swap->step.target);
	const bool is_done = kphf_is_given_up(whole);

	if (whole.target != KPHF_TO_ORIGINAL)
		review_again(swap, whole);
	swap->old_name =
		mode == AccessExclusiveLock ? NULL : kphf_working_name(whole.index, KPHF_NAME_OF_OLD);
	kphf_close_subject(whole);
	if (is_done)
		return;
	for (int i = 0; i < list_length(swap->parts.replaced); i++)
		require_replacement(swap->pairs[i], swap->schema);
	kphf_run_as_command(command_for(swap->pairs[0]), change_catalogs, swap);
}

void
kphf_switch_back(Oid index, Oid replacement)
{
	Switch swap = {{index, .target = KPHF_TO_ORIGINAL},
				   {list_make1_oid(index)},
				   &(Pair){index, KPHF_TO_ORIGINAL, replacement}};

	kphf_try_until_locked(lock_and_switch, &swap, true);
}

Datum
kphf_swap_switch(PG_FUNCTION_ARGS)
{
	Switch swap = {kphf_begin_step(fcinfo, "kphf_swap_switch")};

	swap.schema = kphf_procedure_schema(fcinfo->flinfo->fn_oid);
	swap.parts = PG_NARGS() > 2 ? (KphfParts){kphf_list_of_oids(PG_GETARG_ARRAYTYPE_P(2)),
											  kphf_list_of_oids(PG_GETARG_ARRAYTYPE_P(3))}
								: (KphfParts){list_make1_oid(swap.step.index)};
	if (swap.parts.replaced == NIL)
		ereport(ERROR, errcode(ERRCODE_INVALID_PARAMETER_VALUE),
				errmsg("a swap must replace the index of at least one partition"));
	swap.pairs = palloc0(list_length(swap.parts.replaced) * sizeof(Pair));
	for (int i = 0; i < list_length(swap.parts.replaced); i++)
	{
		swap.pairs[i] = (Pair){list_nth_oid(swap.parts.replaced, i), swap.step.target};
		kphf_try_until_locked(check_replacement, &swap.pairs[i], false);
	}
	kphf_try_until_locked(lock_and_switch, &swap, true);
	PG_RETURN_VOID();
}
