/*
 * Moves an old index's settings and dependent objects to its replacement (replacement.h): its
 * comment, extension dependencies, statistics, foreign keys, and its roles as the clustering index
 * and the replica identity.
 *
 * This follows index_concurrently_swap, which does the same for REINDEX CONCURRENTLY but assumes
 * that both indexes have the same access method.  The caller holds the locks.
 */
#include "postgres.h"

#include "access/genam.h"
#include "access/table.h"
#include "access/xact.h"
#include "catalog/dependency.h"
#include "catalog/heap.h"
#include "catalog/index.h"
#include "catalog/indexing.h"
#include "catalog/partition.h"
#include "catalog/pg_constraint.h"
#include "catalog/pg_extension.h"
#include "catalog/pg_trigger.h"
#if PG_VERSION_NUM >= 190000
#include "commands/repack.h"
#else
#include "commands/cluster.h"
#endif
#include "commands/comment.h"
#include "commands/defrem.h"
#include "commands/event_trigger.h"
#include "commands/tablecmds.h"
#include "nodes/makefuncs.h"
#include "utils/fmgroids.h"
#include "utils/inval.h"
#include "utils/lsyscache.h"
#include "utils/syscache.h"

#include "advisor/replacement.h"

/* review_comments in review.c refuses a swap that would have to choose between two comments */
static void
carry_comment(Oid from, Oid to)
{
	const List *const comments = kphf_comments_on(from);

	CreateComments(to, RelationRelationId, 0, comments != NIL ? linitial(comments) : NULL);
}

/* Copies ALTER INDEX ... DEPENDS ON EXTENSION, also from the partitioned indexes above */
static void
carry_extensions(Oid from, Oid to)
{
	const ObjectAddress index = {RelationRelationId, to};
	List *wanted = NIL;
	ListCell *cell;

	foreach (cell, lcons_oid(from, get_partition_ancestors(from)))
		wanted = list_concat_unique_oid(
			wanted, getAutoExtensionsOfObject(RelationRelationId, lfirst_oid(cell)));
	deleteDependencyRecordsForClass(RelationRelationId, to, ExtensionRelationId,
									DEPENDENCY_AUTO_EXTENSION);
	foreach (cell, wanted)
		recordDependencyOn(&index, &(ObjectAddress){ExtensionRelationId, lfirst_oid(cell)},
						   DEPENDENCY_AUTO_EXTENSION);
}

static HeapTuple
copy_of_column(Oid index, AttrNumber column)
{
	HeapTuple tuple = SearchSysCacheCopy2(ATTNUM, ObjectIdGetDatum(index), Int16GetDatum(column));

	if (!HeapTupleIsValid(tuple))
		elog(ERROR, "cache lookup failed for attribute %d of relation %u", column, index);
	return tuple;
}

/* The statistics of an expression, and their target, belong to the index's column */
static void
carry_statistics(Oid old, Oid replacement, int columns)
{
	Relation catalog = table_open(AttributeRelationId, RowExclusiveLock);
	int target = Anum_pg_attribute_attstattarget;

	for (int column = 1; column <= columns; column++)
	{
		bool is_null;
		Datum value =
			heap_getattr(copy_of_column(old, column), target, RelationGetDescr(catalog), &is_null);
		HeapTuple tuple =
			heap_modify_tuple_by_cols(copy_of_column(replacement, column),
									  RelationGetDescr(catalog), 1, &target, &value, &is_null);

		CatalogTupleUpdate(catalog, &tuple->t_self, tuple);
	}
	table_close(catalog, RowExclusiveLock);
	RemoveStatistics(replacement, 0);
	CommandCounterIncrement();
	CopyStatistics(old, replacement);
}

static void
move_triggers(Oid foreign_key, Oid old, Oid replacement)
{
	Relation catalog = table_open(TriggerRelationId, RowExclusiveLock);
	ScanKeyData key;

	ScanKeyInit(&key, Anum_pg_trigger_tgconstraint, BTEqualStrategyNumber, F_OIDEQ,
				ObjectIdGetDatum(foreign_key));

	SysScanDesc scan = systable_beginscan(catalog, TriggerConstraintIndexId, true, NULL, 1, &key);

	for (HeapTuple found; (found = systable_getnext(scan)) != NULL;)
	{
		HeapTuple tuple = heap_copytuple(found);
		FormData_pg_trigger *const trigger = (Form_pg_trigger) GETSTRUCT(tuple);

		if (trigger->tgconstrindid != old)
			continue;
		trigger->tgconstrindid = replacement;
		CatalogTupleUpdate(catalog, &tuple->t_self, tuple);
		CacheInvalidateRelcacheByRelid(trigger->tgrelid);
	}
	systable_endscan(scan);
	table_close(catalog, RowExclusiveLock);
}

/*
 * The foreign key stays the same object, with its triggers and every setting.  Both
 * indexes have enforced the same uniqueness, so there is nothing to validate.
 */
void
kphf_move_foreign_key(Oid foreign_key, Oid old, Oid replacement)
{
	Relation catalog = table_open(ConstraintRelationId, RowExclusiveLock);
	HeapTuple tuple = SearchSysCacheCopy1(CONSTROID, ObjectIdGetDatum(foreign_key));

	if (!HeapTupleIsValid(tuple))
		elog(ERROR, "cache lookup failed for constraint %u", foreign_key);
	((Form_pg_constraint) GETSTRUCT(tuple))->conindid = replacement;
	CatalogTupleUpdate(catalog, &tuple->t_self, tuple);
	table_close(catalog, RowExclusiveLock);
	changeDependencyFor(ConstraintRelationId, foreign_key, RelationRelationId, old, replacement);
	move_triggers(foreign_key, old, replacement);
}

/* ATExecReplicaIdentity looks for the name in the table's own schema */
static void
make_identity(Oid table, Oid index)
{
	ReplicaIdentityStmt *const identity = makeNode(ReplicaIdentityStmt);
	AlterTableCmd *const change = makeNode(AlterTableCmd);
	AlterTableStmt *const command = makeNode(AlterTableStmt);

	identity->identity_type = REPLICA_IDENTITY_INDEX;
	identity->name = get_rel_name(index);
	change->subtype = AT_ReplicaIdentity;
	change->def = (Node *) identity;
	command->relation =
		makeRangeVar(get_namespace_name(get_rel_namespace(table)), get_rel_name(table), -1);
	command->cmds = list_make1(change);
	command->objtype = OBJECT_TABLE;
	EventTriggerAlterTableStart((Node *) command);
	AlterTableInternal(table, command->cmds, false);
	EventTriggerAlterTableEnd();
}

void
kphf_carry_over(Oid old, Oid replacement)
{
	const Oid table = IndexGetRelation(old, false);
	const KphfSubject part = {table_open(table, NoLock), index_open(old, NoLock)};
	const bool is_identity = kphf_is_identity(part);
	const int columns = IndexRelationGetNumberOfKeyAttributes(part.index);
	ListCell *cell;

	if (part.index->rd_index->indisclustered)
		mark_index_clustered(part.table, replacement, true);
	index_close(part.index, NoLock);
	table_close(part.table, NoLock);
	carry_comment(old, replacement);
	carry_extensions(old, replacement);
	carry_statistics(old, replacement, columns);
	foreach (cell, kphf_foreign_keys_on(old))
		kphf_move_foreign_key(lfirst_oid(cell), old, replacement);
	CommandCounterIncrement();
	if (is_identity)
		make_identity(table, replacement);
	CommandCounterIncrement();
}

/* As DetachPartitionFinalize and ATExecAttachPartitionIdx do */
void
kphf_set_parent(Oid part, Oid parent)
{
	Relation index = index_open(part, NoLock);

	IndexSetParentIndex(index, parent);
	index_close(index, NoLock);
}

void
kphf_detach_part(Oid part)
{
	carry_comment(part, part);
	carry_extensions(part, part);
	kphf_set_parent(part, InvalidOid);
}
