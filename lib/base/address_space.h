/* Threads under a limit on the address space or the data segment: ulimit -v and -d.
 *
 * OpenBLAS maps a buffer for each thread of its own, and one for each thread that calls it. It
 * keeps them, and where one does not fit it tries again for ever. So under a limit they are all
 * taken before the work begins, after a look at the room. */
#ifndef LRX_BASE_ADDRESS_SPACE_H
#define LRX_BASE_ADDRESS_SPACE_H

#include "lib/base/error.h"

/* Lowers *count to the threads that fit, of which the caller already holds `held`, and makes them
 * ready. An error says how much memory one thread needs. */
lrx_error lrx_address_space_admit(int held, int *count);

/* Gives up threads that were admitted. Their buffers serve the next call. */
void lrx_address_space_release(int count);

#endif
