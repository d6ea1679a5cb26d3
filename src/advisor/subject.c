/*
 * Catalog lookups about an index that the whole advisor shares.  advice.h declares them, and
 * defines subject, part and target.
 */
#include "postgres.h"

#include "access/hash.h"
#include "access/relation.h"
#include "access/transam.h"
#include "access/xlog.h"
#include "catalog/catalog.h"
#include "catalog/dependency.h"
#include "catalog/index.h"
#include "catalog/partition.h"
#include "catalog/pg_am.h"
#include "catalog/pg_constraint.h"
#include "commands/comment.h"
#include "commands/defrem.h"
#include "storage/bufmgr.h"
#include "utils/lsyscache.h"
#include "utils/syscache.h"
#include "utils/typcache.h"

#include "advisor/advice.h"
#include "advisor/replacement.h"
#include "index/common/columns.h"
#include "key/number.h"

bool
kphf_is_candidate(const FormData_pg_class *relation)
{
	return (relation->relam == BTREE_AM_OID || relation->relam == HASH_AM_OID) &&
		   relation->oid >= FirstNormalObjectId &&
		   relation->relpersistence != RELPERSISTENCE_TEMP &&
		   !IsToastNamespace(relation->relnamespace) && !IsCatalogNamespace(relation->relnamespace);
}

void
kphf_close_subject(KphfSubject subject)
{
	if (subject.index != NULL)
		relation_close(subject.index, AccessShareLock);
	relation_close(subject.table, AccessShareLock);
}

/*
 * Two kinds of invalid index are accepted.  An interrupted concurrent drop leaves the old index
 * invalid, and the swap must still be finished.  And a dump restores a partitioned index as invalid
 * if some partitions' indexes are not attached to it.
 */
bool
kphf_open_subject(Oid index, KphfSubject *subject)
{
	const Oid table = IndexGetRelation(index, true);

	if (!OidIsValid(table) || (subject->table = try_relation_open(table, AccessShareLock)) == NULL)
		return false;
	subject->target = KPHF_TO_HASH;
	subject->index = try_relation_open(index, AccessShareLock);
	if (subject->index != NULL && subject->index->rd_index != NULL &&
		(subject->index->rd_index->indisvalid ||
		 subject->index->rd_rel->relkind == RELKIND_PARTITIONED_INDEX ||
		 kphf_is_given_up(*subject)))
		return true;
	kphf_close_subject(*subject);
	return false;
}

void
kphf_add_remark(List **remarks, const char *sentence)
{
	ListCell *cell;

	foreach (cell, *remarks)
		if (strcmp(lfirst(cell), sentence) == 0)
			return;
	*remarks = lappend(*remarks, pstrdup(sentence));
}

const char *
kphf_target_name(KphfTarget target)
{
	Assert(target != KPHF_TO_ORIGINAL);
	return target == KPHF_TO_MONOTONE ? "kphf_monotone" : "kphf";
}

Oid
kphf_target_method(KphfTarget target)
{
	return get_index_am_oid(kphf_target_name(target), true);
}

static Oid
operator_of(Relation index, int column, StrategyNumber strategy)
{
	const Oid input = index->rd_opcintype[column];

	return get_opfamily_member(index->rd_opfamily[column], input, input, (int16) strategy);
}

/*
 * Whether the index has one column, and the family sorts it by the type's default <, as
 * kphf_monotone_vet demands.  If the index is a B-tree, it must use that operator too.
 */
static bool
has_same_order(Relation index, Oid type, Oid family)
{
	const Oid own_less = lookup_type_cache(getBaseType(type), TYPECACHE_LT_OPR)->lt_opr;

	return IndexRelationGetNumberOfKeyAttributes(index) == 1 &&
		   get_op_opfamily_strategy(own_less, family) == BTLessStrategyNumber &&
		   (index->rd_rel->relam != BTREE_AM_OID ||
			operator_of(index, 0, BTLessStrategyNumber) == own_less);
}

Oid
kphf_class_for(Relation index, int column, KphfTarget target)
{
	const Oid method = kphf_target_method(target);
	const Oid equality = operator_of(index, column,
									 index->rd_rel->relam == BTREE_AM_OID ? BTEqualStrategyNumber
																		  : HTEqualStrategyNumber);
	const Oid types[] = {kphf_column_type(index, column), index->rd_opcintype[column]};

	if (target == KPHF_TO_MONOTONE &&
		kphf_number_kind(index->rd_opcintype[column]) == KPHF_NO_NUMBER)
		return InvalidOid;
	for (size_t i = 0; i < lengthof(types); i++)
	{
		const Oid class = GetDefaultOpClass(types[i], method);

		if (OidIsValid(class) && op_in_opfamily(equality, get_opclass_family(class)) &&
			(target != KPHF_TO_MONOTONE ||
			 has_same_order(index, types[0], get_opclass_family(class))))
			return class;
	}
	return InvalidOid;
}

int64
kphf_size_of(Relation relation)
{
	if (relation->rd_rel->relpersistence == RELPERSISTENCE_UNLOGGED && RecoveryInProgress())
		return 0;
	return (int64) RelationGetNumberOfBlocks(relation) * BLCKSZ;
}

bool
kphf_is_identity(KphfSubject subject)
{
	return RelationGetReplicaIndex(subject.table) == RelationGetRelid(subject.index);
}

Oid
kphf_stored_oid(HeapTuple index, AttrNumber attribute, int column)
{
	bool is_null;
	const Datum vector = SysCacheGetAttr(INDEXRELID, index, attribute, &is_null);

	Assert(column >= 0 && column < ((Form_pg_index) GETSTRUCT(index))->indnkeyatts);
	return ((const oidvector *) DatumGetPointer(vector))->values[column];
}

/* get_index_ref_constraints also returns a CHECK constraint that names the index as a regclass */
List *
kphf_foreign_keys_on(Oid index)
{
	List *foreign_keys = NIL;
	ListCell *cell;

	foreach (cell, get_index_ref_constraints(index))
	{
		HeapTuple tuple = SearchSysCache1(CONSTROID, ObjectIdGetDatum(lfirst_oid(cell)));

		if (!HeapTupleIsValid(tuple))
			continue;

		const FormData_pg_constraint *const form = (Form_pg_constraint) GETSTRUCT(tuple);

		if (form->contype == CONSTRAINT_FOREIGN && form->conindid == index)
			foreign_keys = lappend_oid(foreign_keys, form->oid);
		ReleaseSysCache(tuple);
	}
	return foreign_keys;
}

Oid
kphf_access_method_of(Oid relation)
{
	return GetSysCacheOid1(RELOID, Anum_pg_class_relam, ObjectIdGetDatum(relation));
}

Oid
kphf_referencing_table(Oid foreign_key)
{
	return GetSysCacheOid1(CONSTROID, Anum_pg_constraint_conrelid, ObjectIdGetDatum(foreign_key));
}

bool
kphf_needs_exclusive_lock(Oid index)
{
	return get_rel_relkind(index) == RELKIND_PARTITIONED_INDEX || get_rel_relispartition(index) ||
		   get_index_isreplident(index) || OidIsValid(get_index_constraint(index)) ||
		   kphf_foreign_keys_on(index) != NIL;
}

static void
add_comment(List **comments, Oid catalog, Oid object)
{
	const char *const comment = OidIsValid(object) ? GetComment(object, catalog, 0) : NULL;

	if (comment != NULL)
		kphf_add_remark(comments, comment);
}

List *
kphf_comments_on(Oid part)
{
	List *comments = NIL;
	ListCell *cell;

	add_comment(&comments, ConstraintRelationId, get_index_constraint(part));
	foreach (cell, lcons_oid(part, get_partition_ancestors(part)))
		add_comment(&comments, RelationRelationId, lfirst_oid(cell));
	return comments;
}
