/*
 * Reads the toasted values of a row that may vanish meanwhile.
 *
 * A dirty snapshot sees rows whose inserts are in progress, and nothing keeps their toasted values.
 * heap_abort_speculative removes them at once, and after a rollback VACUUM or pruning may.
 * detoast_attr would then raise "missing chunk number", which a B-tree never risks, as it compares
 * its own copy of the key.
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
