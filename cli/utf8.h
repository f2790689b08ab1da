/* Text from files and from the command line, which need not be well-formed. */
#ifndef LOWREX_CLI_UTF8_H
#define LOWREX_CLI_UTF8_H

#include <stddef.h>

/* The bytes of the character that starts `text`, or 0 if they are not well-formed UTF-8. */
size_t utf8_length(const char *text);

#endif
