/*
 * Locks and opens an index for the functions that inspect it, and refuses one that cannot be
 * inspected; see inspect.h.
 */
#include "postgres.h"

#include "access/relation.h"
#include "access/table.h"
#include "access/xlog.h"
#include "catalog/index.h"
#include "storage/lmgr.h"
#include "utils/lsyscache.h"

#include "index/common/access_method.h"
#include "index/inspect/inspect.h"
#include "index/inspect/rights.h"

/* Why an index cannot be inspected */
typedef struct Obstacle
{
	int sqlstate;
	const char *reason; /* NULL if there is none */
} Obstacle;

static const Obstacle not_kphf = {ERRCODE_WRONG_OBJECT_TYPE, "It is not a kphf index."};

static void
refuse(Oid relation, Obstacle obstacle)
{
	const char *const name = get_rel_name(relation);

	if (name == NULL)
		ereport(ERROR, errcode(ERRCODE_UNDEFINED_TABLE),
				errmsg("relation with OID %u does not exist", relation));
	ereport(ERROR, errcode(obstacle.sqlstate), errmsg("cannot inspect \"%s\"", name),
			errdetail_internal("%s", obstacle.reason));
}

static Obstacle
find_obstacle(Relation index, Oid heap)
{
	if (index->rd_index == NULL || index->rd_index->indrelid != heap ||
		kphf_method_of(index) == NULL)
		return not_kphf;
	if (index->rd_rel->relkind == RELKIND_PARTITIONED_INDEX)
		return (Obstacle){ERRCODE_WRONG_OBJECT_TYPE,
						  "A partitioned index has no pages; the indexes of its partitions do."};
	if (RELATION_IS_OTHER_TEMP(index))
		return (Obstacle){ERRCODE_FEATURE_NOT_SUPPORTED,
						  "It belongs to a temporary table of another session."};
	if (index->rd_rel->relpersistence == RELPERSISTENCE_UNLOGGED && RecoveryInProgress())
		return (Obstacle){ERRCODE_FEATURE_NOT_SUPPORTED,
						  "An unlogged index has no pages during recovery."};
	if (!index->rd_index->indisvalid)
		return (Obstacle){ERRCODE_OBJECT_NOT_IN_PREREQUISITE_STATE, "The index is not valid."};
	return (Obstacle){0};
}

KphfInspection
kphf_inspection_begin(Oid index)
{
	const Oid heap = IndexGetRelation(index, true);
	KphfInspection inspection;

	if (!OidIsValid(heap))
		refuse(index, not_kphf);
	if (!kphf_may_ask_about(heap))
		kphf_deny_table(heap);

	/* Lock the table before the index, as all of PostgreSQL does, to avoid a deadlock */
	inspection.heap = table_open(heap, AccessShareLock);
	if (!kphf_may_inspect(inspection.heap))
		kphf_deny_table(heap);
	inspection.index = index_open(index, AccessShareLock);

	const Obstacle obstacle = find_obstacle(inspection.index, heap);

	if (obstacle.reason != NULL)
		refuse(index, obstacle);
	return inspection;
}

/* Opens without waiting.  NULL if the relation is gone, or locked, which also sets *access. */
static Relation
open_at_once(Oid relation, KphfAccessibility *access)
{
	if (!ConditionalLockRelationOid(relation, AccessShareLock))
	{
		*access = KPHF_LOCKED;
		return NULL;
	}

	Relation opened = try_relation_open(relation, NoLock);

	if (opened == NULL)
		UnlockRelationOid(relation, AccessShareLock);
	return opened;
}

KphfAccessibility
kphf_inspection_try(Oid index, KphfInspection *inspection)
{
	const Oid heap = IndexGetRelation(index, true);
	KphfAccessibility access = KPHF_REFUSED;

	if (!OidIsValid(heap) || !kphf_may_ask_about(heap) ||
		(inspection->heap = open_at_once(heap, &access)) == NULL)
		return access;
	inspection->index = kphf_may_count(inspection->heap) ? open_at_once(index, &access) : NULL;
	if (inspection->index != NULL && find_obstacle(inspection->index, heap).reason == NULL)
		return KPHF_OPEN;
	if (inspection->index != NULL)
		relation_close(inspection->index, AccessShareLock);
	relation_close(inspection->heap, AccessShareLock);
	return access;
}

void
kphf_inspection_end(KphfInspection inspection)
{
	index_close(inspection.index, AccessShareLock);
	table_close(inspection.heap, AccessShareLock);
}
