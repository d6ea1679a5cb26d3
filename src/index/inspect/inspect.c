/*
 * Locks an index for inspection, and refuses whatever cannot be inspected.
 */
#include "postgres.h"

#include "access/table.h"
#include "access/xlog.h"
#include "catalog/index.h"
#include "catalog/pg_authid.h"
#include "miscadmin.h"
#include "utils/acl.h"
#include "utils/lsyscache.h"

#include "index/am.h"
#include "index/inspect/inspect.h"

static void
refuse(Oid relation, int sqlstate, const char *reason)
{
	const char *const name = get_rel_name(relation);

	if (name == NULL)
		ereport(ERROR, errcode(ERRCODE_UNDEFINED_TABLE),
				errmsg("relation with OID %u does not exist", relation));
	ereport(ERROR, errcode(sqlstate), errmsg("cannot inspect \"%s\"", name),
			errdetail_internal("%s", reason));
}

KphfInspection
kphf_inspection_begin(Oid index)
{
	const Oid heap = IndexGetRelation(index, true);
	KphfInspection inspection;

	if (!OidIsValid(heap))
		refuse(index, ERRCODE_WRONG_OBJECT_TYPE, "It is not a kphf index.");
	if (pg_class_aclcheck(heap, GetUserId(), ACL_SELECT) != ACLCHECK_OK &&
		!has_privs_of_role(GetUserId(), ROLE_PG_STAT_SCAN_TABLES))
		aclcheck_error(ACLCHECK_NO_PRIV, OBJECT_TABLE, get_rel_name(heap));

	/* The table first, as everybody does */
	inspection.heap = table_open(heap, AccessShareLock);
	inspection.index = index_open(index, AccessShareLock);

	const RelationData *const relation = inspection.index;

	if (relation->rd_index->indrelid != heap || relation->rd_rel->relam == InvalidOid ||
		GetIndexAmRoutineByAmId(relation->rd_rel->relam, false)->ambuild != kphf_build_index)
		refuse(index, ERRCODE_WRONG_OBJECT_TYPE, "It is not a kphf index.");
	if (relation->rd_rel->relkind == RELKIND_PARTITIONED_INDEX)
		refuse(index, ERRCODE_WRONG_OBJECT_TYPE,
			   "A partitioned index has no pages; the indexes of its partitions do.");
	if (RELATION_IS_OTHER_TEMP(relation))
		refuse(index, ERRCODE_FEATURE_NOT_SUPPORTED,
			   "It belongs to a temporary table of another session.");
	if (relation->rd_rel->relpersistence == RELPERSISTENCE_UNLOGGED && RecoveryInProgress())
		refuse(index, ERRCODE_FEATURE_NOT_SUPPORTED,
			   "An unlogged index has no pages during recovery.");
	if (!relation->rd_index->indisvalid)
		refuse(index, ERRCODE_OBJECT_NOT_IN_PREREQUISITE_STATE, "The index is not valid.");
	return inspection;
}

void
kphf_inspection_end(KphfInspection inspection)
{
	index_close(inspection.index, AccessShareLock);
	table_close(inspection.heap, AccessShareLock);
}
