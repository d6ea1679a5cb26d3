/*
 * The processes of a build: the leader, and any parallel workers.
 */
#ifndef KPHF_INDEX_BUILD_PARALLEL_BUILD_H
#define KPHF_INDEX_BUILD_PARALLEL_BUILD_H

#include "access/parallel.h"

#include "index/build/build.h"

typedef struct KphfCrew
{
	KphfBuild build;		   /* the leader's */
	ParallelContext *parallel; /* NULL without workers */
	Snapshot snapshot;
} KphfCrew;

extern void kphf_crew_begin(KphfCrew *crew, Relation heap, Relation index, IndexInfo *info);

/* Runs a phase in every member that takes part in it, and waits for all of them */
extern void kphf_crew_run(KphfCrew *crew, KphfPhase phase);
extern void kphf_crew_end(KphfCrew *crew);

#endif
