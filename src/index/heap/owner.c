/*
 * Chooses the role and the search_path for an index's expressions; see owner.h.
 */
#include "postgres.h"

#include "access/htup_details.h"
#include "catalog/namespace.h"
#include "catalog/pg_authid.h"
#include "catalog/pg_database.h"
#include "catalog/pg_namespace.h"
#include "miscadmin.h"
#include "utils/acl.h"
#include "utils/builtins.h"
#include "utils/guc.h"
#include "utils/lsyscache.h"
#include "utils/rls.h"
#include "utils/syscache.h"

#include "index/heap/owner.h"

static bool
has_rights_of(Oid role, Oid owner)
{
	if (role == ROLE_PG_DATABASE_OWNER)
		role =
			GetSysCacheOid1(DATABASEOID, Anum_pg_database_datdba, ObjectIdGetDatum(MyDatabaseId));
	return role != ACL_ID_PUBLIC && has_privs_of_role(role, owner);
}

/* Whether all who can create objects in the schema have the owner's rights anyway */
static bool
is_trusted(Oid schema, Oid owner)
{
	HeapTuple tuple = SearchSysCache1(NAMESPACEOID, ObjectIdGetDatum(schema));
	bool is_null;

	if (!HeapTupleIsValid(tuple))
		return false;

	const Datum stored = SysCacheGetAttr(NAMESPACEOID, tuple, Anum_pg_namespace_nspacl, &is_null);
	const Acl *const acl = is_null ? NULL : DatumGetAclP(stored);
	bool trusted = has_rights_of(((Form_pg_namespace) GETSTRUCT(tuple))->nspowner, owner);

	for (int i = 0; acl != NULL && i < ACL_NUM(acl); i++)
		if (ACLITEM_GET_PRIVS(ACL_DAT(acl)[i]) & ACL_CREATE)
			trusted &= has_rights_of(ACL_DAT(acl)[i].ai_grantee, owner);
	ReleaseSysCache(tuple);
	return trusted;
}

static bool
may_read_all(Oid table)
{
	return pg_class_aclcheck(table, GetUserId(), ACL_SELECT) == ACLCHECK_OK &&
		   check_enable_rls(table, InvalidOid, true) != RLS_ENABLED;
}

KphfRunner
kphf_choose_runner(Relation table)
{
	const Oid owner = table->rd_rel->relowner;
	bool shortened = false;
	StringInfoData path;
	ListCell *cell;

	if (GetUserId() == owner)
		return (KphfRunner){0};
	initStringInfo(&path);
	appendStringInfoString(&path, "pg_catalog, ");
	foreach (cell, fetch_search_path(false))
	{
		const Oid schema = lfirst_oid(cell);

		if (schema == PG_CATALOG_NAMESPACE || isAnyTempNamespace(schema))
			continue;
		if (is_trusted(schema, owner))
			appendStringInfo(&path, "%s, ", quote_identifier(get_namespace_name(schema)));
		else
			shortened = true;
	}
	appendStringInfoString(&path, "pg_temp");

	/*
	 * A function may need one of the schemas that were left out.  A user who can read every row
	 * learns nothing by running it, as the user already does for each new row.
	 */
	if (shortened && may_read_all(RelationGetRelid(table)))
		return (KphfRunner){0};
	return (KphfRunner){owner, path.data};
}

KphfCaller
kphf_enter_runner(KphfRunner runner)
{
	KphfCaller caller = {0};

	if (!OidIsValid(runner.role))
		return caller;
	GetUserIdAndSecContext(&caller.role, &caller.security);
	SetUserIdAndSecContext(runner.role, caller.security | SECURITY_RESTRICTED_OPERATION);
	caller.guc_level = NewGUCNestLevel();
	if (runner.search_path != NULL)
		set_config_option("search_path", runner.search_path, PGC_USERSET, PGC_S_SESSION,
						  GUC_ACTION_SAVE, true, 0, false);
	return caller;
}

void
kphf_leave_runner(KphfCaller caller)
{
	if (!OidIsValid(caller.role))
		return;
	AtEOXact_GUC(false, caller.guc_level);
	SetUserIdAndSecContext(caller.role, caller.security);
}
