/*
 * The processes of a build: the leader, and any parallel workers.
 */
#ifndef KPHF_INDEX_BUILD_PARALLEL_BUILD_H
#define KPHF_INDEX_BUILD_PARALLEL_BUILD_H

#include "access/parallel.h"

#include "index/build/build.h"

typedef struct KphfBuildLeader
{
	KphfBuild build;		   /* the leader's */
	ParallelContext *parallel; /* NULL without workers */
	Snapshot snapshot;
} KphfBuildLeader;

extern void kphf_leader_begin(KphfBuildLeader *leader, Relation heap, Relation index,
							  IndexInfo *info);

/* Runs a phase in every participant that takes part in it, and waits for all of them */
extern void kphf_leader_run(KphfBuildLeader *leader, KphfPhase phase);
extern void kphf_leader_end(KphfBuildLeader *leader);

#endif
