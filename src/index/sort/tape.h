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
typedef struct KphfTape
{
	MemoryContext context;
	size_t *budget;	  /* bytes that this and other tapes may still keep in memory */
	FileSet *fileset; /* NULL if the file is private */
	char name[32];
	char **pieces;
	uint64 piece_count;
	uint64 piece_capacity;
	File file;		/* negative until there is one */
	uint64 flushed; /* bytes in pieces and file together */
	char *buffer;
	size_t buffer_size;
} KphfTape;

/* Lives in the current memory context */
extern KphfTape *kphf_tape_create(size_t *budget);

/* A tape that other processes can open, once it is published; it keeps nothing in memory */
extern KphfTape *kphf_tape_create_shared(FileSet *fileset, const char *name);
extern void kphf_tape_publish(KphfTape *tape);
extern KphfTape *kphf_tape_open_shared(FileSet *fileset, const char *name);

extern void kphf_tape_close(KphfTape *tape);
extern void kphf_tape_append_slowly(KphfTape *tape, const void *bytes, size_t size);
extern void kphf_tape_read(KphfTape *tape, uint64 position, void *bytes, size_t size);

static inline uint64
kphf_tape_size(const KphfTape *tape)
{
	return tape->flushed + tape->buffer_size;
}

static inline void
kphf_tape_append(KphfTape *tape, const void *bytes, size_t size)
{
	if (tape->buffer_size + size >= KPHF_PIECE_SIZE)
	{
		kphf_tape_append_slowly(tape, bytes, size);
		return;
	}
	memcpy(tape->buffer + tape->buffer_size, bytes, size);
	tape->buffer_size += size;
}

#endif
