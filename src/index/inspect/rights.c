/*
 * Decides what the current user may learn about a table through its indexes: nothing that a query
 * or pg_stats would keep from that user.  See rights.h.
 */
#include "postgres.h"

#include "access/htup_details.h"
#include "catalog/pg_authid.h"
#include "catalog/pg_namespace.h"
#include "catalog/pg_tablespace.h"
#include "miscadmin.h"
#include "utils/acl.h"
#include "utils/lsyscache.h"
#include "utils/rls.h"
#include "utils/syscache.h"

#include "index/inspect/rights.h"

bool
kphf_is_owner_of(Oid relation)
{
	HeapTuple tuple = SearchSysCache1(RELOID, ObjectIdGetDatum(relation));

	if (!HeapTupleIsValid(tuple))
		return false;

	const Oid owner = ((Form_pg_class) GETSTRUCT(tuple))->relowner;

	ReleaseSysCache(tuple);
	return has_privs_of_role(GetUserId(), owner);
}

static bool
may_select(Oid relation)
{
	bool is_missing = false;

	return pg_class_aclcheck_ext(relation, GetUserId(), ACL_SELECT, &is_missing) == ACLCHECK_OK;
}

/* The role that may run pgstattuple and pgstatindex on any table */
static bool
may_scan_all_tables(void)
{
	return has_privs_of_role(GetUserId(), ROLE_PG_STAT_SCAN_TABLES);
}

/* Whether row-level security applies to the user, as row_security_active tells pg_stats */
static bool
has_hidden_rows(Oid heap)
{
	return check_enable_rls(heap, InvalidOid, true) == RLS_ENABLED;
}

static bool
has_schema_right(Oid schema, AclMode right)
{
#if PG_VERSION_NUM >= 160000
	return object_aclcheck(NamespaceRelationId, schema, GetUserId(), right) == ACLCHECK_OK;
#else
	return pg_namespace_aclcheck(schema, GetUserId(), right) == ACLCHECK_OK;
#endif
}

void
kphf_require_schema_right(Oid relation, AclMode right)
{
	const Oid schema = get_rel_namespace(relation);

	if (OidIsValid(schema) && !has_schema_right(schema, right))
		aclcheck_error(ACLCHECK_NO_PRIV, OBJECT_SCHEMA, get_namespace_name(schema));
}

static bool
may_create_in(Oid tablespace)
{
#if PG_VERSION_NUM >= 160000
	return object_aclcheck(TableSpaceRelationId, tablespace, GetUserId(), ACL_CREATE) ==
		   ACLCHECK_OK;
#else
	return pg_tablespace_aclcheck(tablespace, GetUserId(), ACL_CREATE) == ACLCHECK_OK;
#endif
}

bool
kphf_may_build_beside(Relation index)
{
	const FormData_pg_class *const form = index->rd_rel;

	return has_privs_of_role(GetUserId(), form->relowner) &&
		   has_schema_right(form->relnamespace, ACL_USAGE) &&
		   has_schema_right(form->relnamespace, ACL_CREATE) &&
		   (!OidIsValid(form->reltablespace) || may_create_in(form->reltablespace));
}

bool
kphf_may_ask_about(Oid heap)
{
	return may_select(heap) || kphf_is_owner_of(heap) || may_scan_all_tables();
}

/* A user who can read every row could count them with a query */
bool
kphf_may_count(Relation heap)
{
	return may_scan_all_tables() || (may_select(RelationGetRelid(heap)) &&
									 has_schema_right(RelationGetNamespace(heap), ACL_USAGE) &&
									 !has_hidden_rows(RelationGetRelid(heap)));
}

bool
kphf_may_inspect(Relation heap)
{
	return kphf_is_owner_of(RelationGetRelid(heap)) || kphf_may_count(heap);
}

bool
kphf_may_see_statistics(Relation heap, Relation relation, AttrNumber attribute)
{
	return !has_hidden_rows(RelationGetRelid(heap)) &&
		   (may_select(RelationGetRelid(relation)) ||
			pg_attribute_aclcheck(RelationGetRelid(relation), attribute, GetUserId(), ACL_SELECT) ==
				ACLCHECK_OK);
}

/* A user who can read every row may still lack the right to evaluate an index's expressions */
bool
kphf_may_count_keys(Relation index)
{
	return heap_attisnull(index->rd_indextuple, Anum_pg_index_indexprs, NULL) ||
		   may_select(RelationGetRelid(index)) || may_scan_all_tables();
}

void
kphf_deny_table(Oid heap)
{
	const char *const name = get_rel_name(heap);

	ereport(ERROR, errcode(ERRCODE_INSUFFICIENT_PRIVILEGE),
			errmsg("permission denied for table %s", name != NULL ? name : ""),
			errdetail("Only a role that can read every row of a table may inspect its indexes."));
}
