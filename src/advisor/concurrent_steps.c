/*
 * kphf_swap_build and kphf_swap_drop: the first and last steps of a swap (step.h), which block no
 * query.  They do what CREATE INDEX CONCURRENTLY and DROP INDEX CONCURRENTLY do, and so commit as
 * they go.
 */
#include "postgres.h"

#include "access/xact.h"
#include "catalog/dependency.h"
#include "commands/defrem.h"
#include "executor/spi.h"
#include "storage/lmgr.h"
#include "utils/lsyscache.h"

#include "advisor/give_way.h"
#include "advisor/replacement.h"
#include "advisor/step.h"

PG_FUNCTION_INFO_V1(kphf_swap_build);
PG_FUNCTION_INFO_V1(kphf_swap_drop);

/*
 * DefineIndex runs the index's expressions as the table's owner, in a restricted
 * operation.  It checks the caller's rights on the schema and the tablespace.
 */
static ObjectAddress
define_index(Node *command, void *table)
{
	const Oid heap = *(const Oid *) table;
	IndexStmt *const index = castNode(IndexStmt, command);

#if PG_VERSION_NUM >= 190000
	return DefineIndex(NULL, heap, index, InvalidOid, InvalidOid, InvalidOid, -1, false, true, true,
					   false, false);
#elif PG_VERSION_NUM >= 160000
	return DefineIndex(heap, index, InvalidOid, InvalidOid, InvalidOid, -1, false, true, true,
					   false, false);
#else
	return DefineIndex(heap, index, InvalidOid, InvalidOid, InvalidOid, false, true, true, false,
					   false);
#endif
}

Oid
kphf_build_concurrently(Oid table, IndexStmt *command)
{
	return kphf_run_as_command((Node *) command, define_index, &table).objectId;
}

/* performDeletion would lock the index exclusively, whatever its flags */
static ObjectAddress
delete_index(Node *command, void *index)
{
	ObjectAddresses *const objects = new_object_addresses();

	add_exact_object_address(&(ObjectAddress){RelationRelationId, *(const Oid *) index}, objects);
	performMultipleDeletions(objects, DROP_RESTRICT, PERFORM_DELETION_CONCURRENTLY);
	return InvalidObjectAddress;
}

void
kphf_drop_concurrently(Oid index)
{
	DropStmt *const command = makeNode(DropStmt);

	command->objects = list_make1(list_make2(
		makeString(get_namespace_name(get_rel_namespace(index))), makeString(get_rel_name(index))));
	command->removeType = OBJECT_INDEX;
	command->behavior = DROP_RESTRICT;
	command->concurrent = true;
	kphf_run_as_command((Node *) command, delete_index, &index);
}

static KphfSubject
lock_and_review(KphfStep step)
{
	const KphfSubject part = kphf_lock_old(step.index, step.target);
	KphfAdvice review = {step.index, RelationGetRelid(part.table)};

	if (part.index->rd_rel->relkind != RELKIND_INDEX)
		ereport(ERROR, errcode(ERRCODE_WRONG_OBJECT_TYPE),
				errmsg("cannot build or drop partitioned index \"%s\" concurrently",
					   RelationGetRelationName(part.index)),
				errhint(KPHF_ASK_AGAIN_HINT));
	kphf_review_whole(part, &review);
	kphf_review_part(part, &review);
	kphf_require_unchanged(step, part, &review);
	return part;
}

/* A KphfConcurrentWork.  It first drops a stale replacement, in a call of its own. */
static bool
build(void *step)
{
	const KphfSubject part = lock_and_review(*(const KphfStep *) step);
	const KphfReplacement replacement = kphf_find_replacement(part);
	const bool is_built = replacement.state == KPHF_READY || kphf_is_given_up(part);
	IndexStmt *const command = kphf_replacement_command(part, NULL);
	const Oid table = RelationGetRelid(part.table);

	kphf_close_subject(part);
	if (is_built)
		return true;
	if (replacement.state == KPHF_STALE)
	{
		kphf_drop_concurrently(replacement.index);
		return false;
	}
	kphf_build_concurrently(table, command);
	return true;
}

/*
 * Moves the foreign keys that were created since the switch, and returns whether there were any.
 * They depend on the old index, because transformFkeyCheckAttrs takes the first that matches.
 *
 * The lock on the referenced table keeps more from being added.  But one can be dropped until its
 * own table is locked, so the list is read again after locking.
 */
static bool
move_late_foreign_keys(Oid old, Oid successor)
{
	const List *const foreign_keys = kphf_foreign_keys_on(old);
	ListCell *cell;

	foreach (cell, foreign_keys)
	{
		const Oid table = kphf_referencing_table(lfirst_oid(cell));

		if (OidIsValid(table))
			LockRelationOid(table, ShareUpdateExclusiveLock);
	}
	foreach (cell, kphf_foreign_keys_on(old))
		kphf_move_foreign_key(lfirst_oid(cell), old, successor);
	return foreign_keys != NIL;
}

/* A concurrent index_drop must be its transaction's first write, so moved keys commit first */
bool
kphf_drop_given_up(Oid index, Oid successor)
{
	if (move_late_foreign_keys(index, successor))
		return false;
	kphf_drop_concurrently(index);
	return true;
}

static bool
drop(void *step)
{
	const KphfSubject old = lock_and_review(*(const KphfStep *) step);
	const Oid index = RelationGetRelid(old.index);
	const Oid successor = kphf_successor_of(old);

	if (!OidIsValid(successor))
		ereport(ERROR, errcode(ERRCODE_OBJECT_NOT_IN_PREREQUISITE_STATE),
				errmsg("index \"%s\" has not been replaced", RelationGetRelationName(old.index)),
				errdetail("Nothing was dropped."), errhint(KPHF_ASK_AGAIN_HINT));
	kphf_close_subject(old);
	return kphf_drop_given_up(index, successor);
}

/*
 * Refuses to run in a DO block or another procedure.  Those may commit too, but only through SPI: a
 * plain commit would have AtEOXact_SPI free their state.
 */
void
kphf_run_concurrently(FunctionCallInfo fcinfo, const char *name, KphfConcurrentWork work,
					  void *state)
{
	const bool may_commit = fcinfo->context != NULL && IsA(fcinfo->context, CallContext) &&
							!castNode(CallContext, fcinfo->context)->atomic;

	PreventInTransactionBlock(may_commit && !SPI_inside_nonatomic_context(), name);
	kphf_try_concurrently(work, state);
}

static Datum
run_step(FunctionCallInfo fcinfo, const char *name, KphfConcurrentWork work)
{
	KphfStep step = kphf_begin_step(fcinfo, name);

	kphf_run_concurrently(fcinfo, name, work, &step);
	PG_RETURN_VOID();
}

Datum
kphf_swap_build(PG_FUNCTION_ARGS)
{
	return run_step(fcinfo, "kphf_swap_build", build);
}

Datum
kphf_swap_drop(PG_FUNCTION_ARGS)
{
	return run_step(fcinfo, "kphf_swap_drop", drop);
}
