/*
 * One copy of a large stored value for all of the server's processes.
 */
#ifndef KPHF_FUNCTION_SHARED_VALUE_H
#define KPHF_FUNCTION_SHARED_VALUE_H

#include "function/chunks.h"
#include "function/mapping.h"

/*
 * Takes a TOAST pointer from a row that the transaction has read, and the stamp that it has just
 * read for it.  Returns a mapping that begins with the detoasted value, or NULL if the value is
 * not to be shared or cannot be.  It raises only the errors of detoasting, and can be cancelled.
 */
extern KphfMapping *kphf_map_shared_value(const bytea *pointer, const KphfValueStamp *stamp);

/* The last process to release a dead value removes its file.  It cannot fail. */
extern void kphf_release_shared_value(KphfMapping *mapping, bool is_dead);

#endif
