/*
 * Maps files read-only, and turns a SIGBUS in such a mapping into an ordinary error.
 */
#ifndef KPHF_FUNCTION_MAPPING_H
#define KPHF_FUNCTION_MAPPING_H

#include "lib/ilist.h"

typedef struct KphfMapping
{
	dlist_node link;
	const char *address;
	size_t bytes;
	char path[FLEXIBLE_ARRAY_MEMBER];
} KphfMapping;

/*
 * Maps a file of the given size, whose descriptor may then be closed.  Returns NULL and sets
 * errno if it cannot.  The mapping lasts until kphf_unmap_file, even past an error.
 */
extern KphfMapping *kphf_map_file(int file, size_t bytes, const char *path);

/*
 * Whether the file ends with its own path.  shared_value.c writes that last, so a file without it
 * is unfinished or truncated.
 */
extern bool kphf_mapping_is_whole(const KphfMapping *mapping);

extern void kphf_unmap_file(KphfMapping *mapping);

#endif
