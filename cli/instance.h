/* What the commands "generate KIND" share. */
#ifndef LOWREX_CLI_INSTANCE_H
#define LOWREX_CLI_INSTANCE_H

#include "options.h"

#include <lowrex/generate.h>

extern const option INSTANCE_OPTIONS[];

/* Writes and reports the matrix and its truth. */
void save_instance(const lrx_planted *planted);

#endif
