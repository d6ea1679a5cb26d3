/*
 * Append-only strings of bytes, held in memory while a budget lasts and in
 * temporary files after that.  These are not BufFiles, which would copy every
 * byte once more and make a system call for each 8 kB.
 */
#ifndef KPHF_INDEX_SORT_TAPE_H
#define KPHF_INDEX_SORT_TAPE_H

#include "storage/fd.h"
#include "storage/fileset.h"

#define KPHF_PIECE_SIZE 65536

/* The first pieces are in memory, the next in the file, and the last is being filled */
typedef struct KphfStore
{
	MemoryContext context;
	size_t *budget;	  /* bytes that this and other stores may still keep in memory */
	FileSet *fileset; /* NULL if the file is private */
	char name[32];
	char **pieces;
	uint64 piece_count;
	uint64 piece_capacity;
	File file;		/* negative until there is one */
	uint64 flushed; /* bytes in pieces and file together */
	char *tail;
	size_t tail_size;
} KphfStore;

/* Lives in the current memory context */
extern KphfStore *kphf_store_create(size_t *budget);

/* A store that other processes can open, once it is published; it keeps nothing in memory */
extern KphfStore *kphf_store_create_shared(FileSet *fileset, const char *name);
extern void kphf_store_publish(KphfStore *store);
extern KphfStore *kphf_store_open_shared(FileSet *fileset, const char *name);

extern void kphf_store_close(KphfStore *store);
extern void kphf_store_append_slowly(KphfStore *store, const void *bytes, size_t size);
extern void kphf_store_read(KphfStore *store, uint64 position, void *bytes, size_t size);

static inline uint64
kphf_store_size(const KphfStore *store)
{
	return store->flushed + store->tail_size;
}

static inline void
kphf_store_append(KphfStore *store, const void *bytes, size_t size)
{
	if (store->tail_size + size >= KPHF_PIECE_SIZE)
	{
		kphf_store_append_slowly(store, bytes, size);
		return;
	}
	memcpy(store->tail + store->tail_size, bytes, size);
	store->tail_size += size;
}

#endif
