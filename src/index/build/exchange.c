/*
 * The stores through which the phases and members of a build pass data to each other.
 */
#include "postgres.h"

#include "index/build/build.h"

static KphfPhase
written_in(KphfStoreKind kind)
{
	return kind >= KPHF_STORE_PILES ? KPHF_PHASE_SCAN
		   : kind < KPHF_SEQUENCES	? KPHF_PHASE_SORT
									: KPHF_PHASE_ASSIGN;
}

static void
store_name(char *name, KphfStoreKind kind, uint32 owner)
{
	snprintf(name, NAMEDATALEN, "kphf.%d.%u", (int) kind, owner);
}

KphfStore *
kphf_build_store(KphfBuild *build, KphfStoreKind kind, uint32 owner)
{
	KphfStore **const store = &build->stores[owner * KPHF_STORE_KINDS + kind];
	FileSet *const files = &build->shared->files.fs;
	char name[NAMEDATALEN];

	if (*store != NULL)
		return *store;
	store_name(name, kind, owner);
	if (build->scan == NULL)
		*store = kphf_store_create(&build->sorter.store_budget);
	else if (owner == build->self && written_in(kind) == build->shared->phase)
		*store = kphf_store_create_shared(files, name);
	else
		*store = kphf_store_open_shared(files, name);
	return *store;
}

void
kphf_publish_stores(KphfBuild *build)
{
	for (KphfStoreKind kind = 0; kind < KPHF_STORE_KINDS && build->scan != NULL; kind++)
		if (written_in(kind) == build->shared->phase)
			kphf_store_publish(kphf_build_store(build, kind, build->self));
}

void
kphf_close_stores(KphfBuild *build, KphfStoreKind kind, bool delete_files)
{
	char name[NAMEDATALEN];

	for (uint32 owner = 0; owner < build->shared->members; owner++)
	{
		KphfStore **const store = &build->stores[owner * KPHF_STORE_KINDS + kind];

		if (*store != NULL)
			kphf_store_close(*store);
		*store = NULL;
		store_name(name, kind, owner);
		if (delete_files && build->scan != NULL)
			FileSetDelete(&build->shared->files.fs, name, true);
	}
}
