/*
 * Switches the role and the search_path, and judges roles and schemas; see owner.h.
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
#include "utils/syscache.h"

#include "index/heap/owner.h"

bool
kphf_is_trusted_role(Oid role, Oid owner)
{
	if (role == ROLE_PG_DATABASE_OWNER)
		role =
			GetSysCacheOid1(DATABASEOID, Anum_pg_database_datdba, ObjectIdGetDatum(MyDatabaseId));
	return role != ACL_ID_PUBLIC && has_privs_of_role(role, owner);
}

/* Whether all who can create objects in the schema have the owner's rights anyway */
static bool
is_trusted_schema(Oid schema, Oid owner)
{
	HeapTuple tuple = SearchSysCache1(NAMESPACEOID, ObjectIdGetDatum(schema));
	bool is_null;

	if (!HeapTupleIsValid(tuple))
		return false;

	const Datum stored = SysCacheGetAttr(NAMESPACEOID, tuple, Anum_pg_namespace_nspacl, &is_null);
	const Acl *const acl = is_null ? NULL : DatumGetAclP(stored);
	bool trusted = kphf_is_trusted_role(((Form_pg_namespace) GETSTRUCT(tuple))->nspowner, owner);

	for (int i = 0; acl != NULL && i < ACL_NUM(acl); i++)
		if (ACLITEM_GET_PRIVS(ACL_DAT(acl)[i]) & ACL_CREATE)
			trusted &= kphf_is_trusted_role(ACL_DAT(acl)[i].ai_grantee, owner);
	ReleaseSysCache(tuple);
	return trusted;
}

char *
kphf_trusted_search_path(Oid owner)
{
	/* fetch_search_path may create the temporary schema, which a standby or a worker cannot */
	const int count = fetch_search_path_array(NULL, 0);
	Oid *const schemas = palloc(count * sizeof(Oid));
	const int fetched = fetch_search_path_array(schemas, count);
	StringInfoData path;

	initStringInfo(&path);
	appendStringInfoString(&path, "pg_catalog, ");
	for (int i = 0; i < Min(count, fetched); i++)
	{
		const Oid schema = schemas[i];

		if (schema == PG_CATALOG_NAMESPACE || isAnyTempNamespace(schema))
			continue;
		if (is_trusted_schema(schema, owner))
			appendStringInfo(&path, "%s, ", quote_identifier(get_namespace_name(schema)));
	}
	appendStringInfoString(&path, "pg_temp");
	return path.data;
}

KphfCaller
kphf_enter_runner(KphfRunner runner)
{
	KphfCaller caller = {0};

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
	AtEOXact_GUC(false, caller.guc_level);
	SetUserIdAndSecContext(caller.role, caller.security);
}
