/*
 * The checks and event triggers that the procedures of a swap share; see step.h.  They bypass
 * ProcessUtility, so they must do here what it does for DDL.
 */
#include "postgres.h"

#include "catalog/index.h"
#include "catalog/pg_type.h"
#include "commands/event_trigger.h"
#include "miscadmin.h"
#include "storage/lmgr.h"
#include "utils/acl.h"
#include "utils/builtins.h"
#include "utils/lsyscache.h"
#include "utils/syscache.h"

#include "advisor/statements.h"
#include "advisor/step.h"
#include "index/common/access_method.h"
#include "index/inspect/rights.h"

void
kphf_begin_command(FunctionCallInfo fcinfo, const char *name)
{
	PreventCommandIfReadOnly(name);
	PreventCommandIfParallelMode(name);
	PreventCommandDuringRecovery(name);
	for (int i = 0; i < PG_NARGS(); i++)
		if (PG_ARGISNULL(i))
			ereport(ERROR, errcode(ERRCODE_NULL_VALUE_NOT_ALLOWED),
					errmsg("the arguments of %s must not be null", name));
}

KphfStep
kphf_begin_step(FunctionCallInfo fcinfo, const char *name)
{
	kphf_begin_command(fcinfo, name);

	const char *const definition = TextDatumGetCString(PG_GETARG_DATUM(1));

	return (KphfStep){PG_GETARG_OID(0), definition, kphf_target_in(definition)};
}

List *
kphf_list_of_oids(ArrayType *array)
{
	Datum *elements;
	int count;
	List *oids = NIL;

	/* Without a place for null flags, this refuses a null */
	deconstruct_array(array, OIDOID, sizeof(Oid), true, TYPALIGN_INT, &elements, NULL, &count);
	for (int i = 0; i < count; i++)
		oids = lappend_oid(oids, DatumGetObjectId(elements[i]));
	return oids;
}

static void
refuse_kind(const char *name)
{
	ereport(ERROR, errcode(ERRCODE_WRONG_OBJECT_TYPE), errmsg("cannot swap index \"%s\"", name),
			errdetail("Only B-tree and hash indexes can be swapped, and not those of system "
					  "or temporary tables."));
}

Oid
kphf_table_to_lock(Oid index)
{
	const Oid table = IndexGetRelation(index, true);
	HeapTuple tuple = SearchSysCacheCopy1(RELOID, ObjectIdGetDatum(index));

	if (!OidIsValid(table) || !HeapTupleIsValid(tuple))
		ereport(ERROR, errcode(ERRCODE_UNDEFINED_OBJECT),
				errmsg("index with OID %u does not exist", index), errhint(KPHF_ASK_AGAIN_HINT));

	const FormData_pg_class *const form = (Form_pg_class) GETSTRUCT(tuple);

	/* DDL would have to name the index (LookupExplicitNamespace) */
	kphf_require_schema_right(index, ACL_USAGE);
	if (!kphf_is_owner_of(table))
		aclcheck_error(ACLCHECK_NOT_OWNER, OBJECT_INDEX, NameStr(form->relname));
	if (!kphf_is_candidate(form) &&
		(kphf_method_by_oid(form->relam) == NULL || form->relpersistence == RELPERSISTENCE_TEMP))
		refuse_kind(NameStr(form->relname));
	return table;
}

KphfSubject
kphf_open_old(Oid index, KphfTarget target)
{
	KphfSubject subject;

	kphf_table_to_lock(index);
	if (!kphf_open_subject(index, &subject))
		ereport(ERROR, errcode(ERRCODE_OBJECT_NOT_IN_PREREQUISITE_STATE),
				errmsg("cannot swap index \"%s\"", get_rel_name(index)),
				errdetail("The index is not valid."));
	if (kphf_is_candidate(subject.index->rd_rel) == (target == KPHF_TO_ORIGINAL))
		refuse_kind(RelationGetRelationName(subject.index));
	subject.target = target;
	return subject;
}

/*
 * The table's lock keeps its other indexes from being built or dropped.  DefineIndex
 * and index_drop hold on to it across their commits.
 */
KphfSubject
kphf_lock_old(Oid index, KphfTarget target)
{
	LockRelationOid(kphf_table_to_lock(index), ShareUpdateExclusiveLock);
	LockRelationOid(index, ShareUpdateExclusiveLock);
	return kphf_open_old(index, target);
}

void
kphf_require_unchanged(KphfStep step, KphfSubject subject, const KphfAdvice *review)
{
	const char *const name = RelationGetRelationName(subject.index);

	if (review->obstacles != NIL)
		ereport(ERROR, errcode(ERRCODE_OBJECT_NOT_IN_PREREQUISITE_STATE),
				errmsg("cannot swap index \"%s\"", name),
				errdetail_internal("%s", kphf_without_code(linitial(review->obstacles))),
				errhint(KPHF_ASK_AGAIN_HINT));

	const char *const definition = kphf_definition(subject);

	if (strcmp(definition, step.definition) != 0)
		ereport(ERROR, errcode(ERRCODE_OBJECT_NOT_IN_PREREQUISITE_STATE),
				errmsg("index \"%s\" has changed since the advice", name),
				errdetail("Its replacement would now be %s.", definition),
				errhint(KPHF_ASK_AGAIN_HINT));
}

/*
 * Fires event triggers as ProcessUtilitySlow does.  Calling ProcessUtility instead would look the
 * table up by name, and no lock on a table keeps its schema from being renamed.
 */
ObjectAddress
kphf_run_as_command(Node *command, KphfCommandWork work, void *state)
{
	const bool has_triggers = EventTriggerBeginCompleteQuery();
	ObjectAddress address;

	PG_TRY();
	{
		EventTriggerDDLCommandStart(command);
		address = work(command, state);
		if (OidIsValid(address.objectId))
			EventTriggerCollectSimpleCommand(address, InvalidObjectAddress, command);
		EventTriggerSQLDrop(command);
		EventTriggerDDLCommandEnd(command);
	}
	PG_FINALLY();
	{
		if (has_triggers)
			EventTriggerEndCompleteQuery();
	}
	PG_END_TRY();
	return address;
}
