/*
 * Shares one detoasted copy of a large kphf value among all backends, through a mapped temporary
 * file.
 */
#ifndef KPHF_FUNCTION_SHARED_VALUE_H
#define KPHF_FUNCTION_SHARED_VALUE_H

#include "function/chunks.h"
#include "function/mapping.h"

/*
 * Takes a TOAST pointer from a row that the transaction has read, and the result of kphf_read_stamp
 * for it.  Returns a mapping that begins with the detoasted value, or NULL if the caller should
 * make a private copy.  It raises only the errors of detoasting, and can be cancelled.
 */
extern KphfMapping *kphf_map_shared_value(const bytea *pointer, const KphfValueStamp *stamp);

/*
 * Unmaps the value.  With is_dead, also removes its file unless another process uses it.  It cannot
 * fail.
 */
extern void kphf_release_shared_value(KphfMapping *mapping, bool is_dead);

#endif
