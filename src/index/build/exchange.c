/*
 * The tapes through which the phases and participants of a build pass data to each other; see
 * build.h.
 *
 * Without workers they are private, and stay in memory while the budget lasts.  With workers each
 * is a file in the shared file set, which one participant writes in one phase and any may read in
 * later phases.
 */
#include "postgres.h"

#include "index/build/build.h"

static KphfPhase
written_in(KphfTapeKind kind)
{
	return kind >= KPHF_TAPE_PARTITIONS ? KPHF_PHASE_SCAN
		   : kind < KPHF_SEQUENCES		? KPHF_PHASE_SORT
										: KPHF_PHASE_ASSIGN;
}

static void
tape_name(char *name, KphfTapeKind kind, uint32 owner)
{
	snprintf(name, NAMEDATALEN, "kphf.%d.%u", (int) kind, owner);
}

KphfTape *
kphf_build_tape(KphfBuild *build, KphfTapeKind kind, uint32 owner)
{
	Assert(kind < KPHF_TAPE_KINDS && owner < build->shared->participants);

	KphfTape **const tape = &build->tapes[owner * KPHF_TAPE_KINDS + kind];
	FileSet *const files = &build->shared->files.fs;
	char name[NAMEDATALEN];

	if (*tape != NULL)
		return *tape;
	tape_name(name, kind, owner);
	if (build->scan == NULL)
		*tape = kphf_tape_create(&build->sorter.tape_budget);
	else if (owner == build->self && written_in(kind) == build->shared->phase)
		*tape = kphf_tape_create_shared(files, name);
	else
		*tape = kphf_tape_open_shared(files, name);
	return *tape;
}

void
kphf_publish_tapes(KphfBuild *build)
{
	for (KphfTapeKind kind = 0; kind < KPHF_TAPE_KINDS && build->scan != NULL; kind++)
		if (written_in(kind) == build->shared->phase)
			kphf_tape_publish(kphf_build_tape(build, kind, build->self));
}

void
kphf_close_tapes(KphfBuild *build, KphfTapeKind kind, bool delete_files)
{
	char name[NAMEDATALEN];

	for (uint32 owner = 0; owner < build->shared->participants; owner++)
	{
		KphfTape **const tape = &build->tapes[owner * KPHF_TAPE_KINDS + kind];

		if (*tape != NULL)
			kphf_tape_close(*tape);
		*tape = NULL;
		tape_name(name, kind, owner);
		if (delete_files && build->scan != NULL)
			FileSetDelete(&build->shared->files.fs, name, true);
	}
}
