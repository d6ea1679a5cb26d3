/*
 * The leader's side of a build, with or without parallel workers.  build.h describes the phases.
 */
#ifndef KPHF_INDEX_BUILD_PARALLEL_BUILD_H
#define KPHF_INDEX_BUILD_PARALLEL_BUILD_H

#include "access/parallel.h"

#include "index/build/build.h"

typedef struct KphfBuildLeader
{
	KphfBuild build;		   /* the leader's own state as a participant */
	ParallelContext *parallel; /* NULL without workers */
	Snapshot snapshot;		   /* of the parallel table scan */
} KphfBuildLeader;

/* Sets up the shared state, and enters parallel mode if the build is to have workers */
extern void kphf_leader_begin(KphfBuildLeader *leader, Relation heap, Relation index,
							  IndexInfo *info);

/* Runs a phase in every participant that takes part in it, and waits for all of them */
extern void kphf_leader_run(KphfBuildLeader *leader, KphfPhase phase);
extern void kphf_leader_end(KphfBuildLeader *leader);

#endif
