/* Unpacks the Lua sources of the static library. */
#ifndef PLUMAGE_EMBED_UNPACK_H
#define PLUMAGE_EMBED_UNPACK_H

#include <stddef.h>
#include <stdint.h>

/* Unpacks an .xz file of one block into `out`, which must have room for it. It checks nothing, so it is only
 * for what the build has packed. */
void pl_unpack(const uint8_t *xz, uint8_t *out);

#endif
