/*
 * Reads the toasted values of a row that may "vanish": lose its TOAST chunks while it is being
 * read.
 *
 * A dirty snapshot sees rows whose inserts are in progress, and nothing protects their toasted
 * values.  heap_abort_speculative deletes them at once, and after a rollback VACUUM or pruning may
 * remove them.  detoast_attr would then raise "missing chunk number".  A B-tree never risks that,
 * because it compares its own copy of the key.
 */
#ifndef KPHF_INDEX_HEAP_VANISHING_H
#define KPHF_INDEX_HEAP_VANISHING_H

#include "executor/tuptable.h"

/*
 * If the attribute is stored out of line, points the slot at a copy in the current memory context.
 * Returns false if a part of it is gone, and so the row is dead.
 */
extern bool kphf_secure_attribute(TupleTableSlot *slot, AttrNumber attribute);

#endif
