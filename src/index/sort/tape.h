/*
 * A tape is an append-only string of bytes that can be read at any position.  It is held in memory
 * while a budget lasts, and in a temporary file after that.
 *
 * Tapes are not BufFiles, which would copy every byte once more and make a system call for each 8
 * kB.
 */
#ifndef KPHF_INDEX_SORT_TAPE_H
#define KPHF_INDEX_SORT_TAPE_H

#include "storage/fd.h"
#include "storage/fileset.h"

/* The unit of allocation and of I/O.  More saves system calls, but each open tape buffers one. */
#define KPHF_PIECE_SIZE 65536

/* The first pieces are in memory, the next are in the file, and the last is in the buffer */
typedef struct KphfTape
{
	MemoryContext context;
	size_t *budget;	  /* bytes that this and other tapes may still keep in memory; NULL is 0 */
	FileSet *fileset; /* NULL if the file is private */
	char name[32];	  /* within the file set */
	char **pieces;
	uint64 piece_count;
	uint64 piece_capacity;
	File file;		/* negative until there is one */
	uint64 flushed; /* bytes in pieces and file together */
	char *buffer;
	size_t buffer_size;
} KphfTape;

/* A private tape, in a child of the current memory context */
extern KphfTape *kphf_tape_create(size_t *budget);

/* A tape for other processes to read.  All of it goes to its file. */
extern KphfTape *kphf_tape_create_shared(FileSet *fileset, const char *name);

/* Writes out the buffer of a shared tape.  Nothing may be appended afterwards. */
extern void kphf_tape_publish(KphfTape *tape);

/* Opens a published tape for reading.  It must not be empty, since then it has no file. */
extern KphfTape *kphf_tape_open_shared(FileSet *fileset, const char *name);

/* Returns the tape's memory to the budget.  A private file is deleted, and a shared one stays. */
extern void kphf_tape_close(KphfTape *tape);

extern void kphf_tape_read(KphfTape *tape, uint64 position, void *bytes, size_t size);

/* The part of kphf_tape_append for bytes that fill the buffer */
extern void kphf_tape_append_slowly(KphfTape *tape, const void *bytes, size_t size);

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
