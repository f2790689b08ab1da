/* Numbers as text, fast enough for files of millions of lines. */
#ifndef LOWREX_CLI_NUMBER_H
#define LOWREX_CLI_NUMBER_H

#include <stdint.h>

enum {
    NUMBER_BYTES = 32
};

/* Both write at most NUMBER_BYTES - 1 characters and no terminator, and return their end. */
char *put_integer(char *out, int64_t value);

/* Reading the text gives the same double back, and 3.7 stays "3.7". */
char *put_real(char *out, double value);

#endif
