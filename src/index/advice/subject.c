/*
 * What the parts of the advice all ask about an index, and how they add a remark.
 */
#include "postgres.h"

#include "access/hash.h"
#include "catalog/pg_am.h"
#include "commands/defrem.h"
#include "utils/lsyscache.h"
#include "utils/syscache.h"

#include "index/advice/advice.h"
#include "index/columns.h"

void
kphf_add_remark(List **remarks, const char *sentence)
{
	ListCell *cell;

	foreach (cell, *remarks)
		if (strcmp(lfirst(cell), sentence) == 0)
			return;
	*remarks = lappend(*remarks, pstrdup(sentence));
}

Oid
kphf_class_for(Relation index, int column)
{
	const Oid method = get_index_am_oid("kphf", false);
	const Oid input = index->rd_opcintype[column];
	const Oid equality = get_opfamily_member(
		index->rd_opfamily[column], input, input,
		index->rd_rel->relam == BTREE_AM_OID ? BTEqualStrategyNumber : HTEqualStrategyNumber);
	const Oid types[] = {kphf_column_type(index, column), input};

	for (size_t i = 0; i < lengthof(types); i++)
	{
		const Oid class = GetDefaultOpClass(types[i], method);

		if (OidIsValid(class) && op_in_opfamily(equality, get_opclass_family(class)))
			return class;
	}
	return InvalidOid;
}

bool
kphf_is_identity(KphfSubject subject)
{
	return RelationGetReplicaIndex(subject.table) == RelationGetRelid(subject.index);
}

Datum
kphf_stored_predicate(Relation index, bool *is_whole)
{
	return SysCacheGetAttr(INDEXRELID, index->rd_indextuple, Anum_pg_index_indpred, is_whole);
}
