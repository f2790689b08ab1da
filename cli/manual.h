/* The program's account of itself, made from the tables of the commands. Their list ends in NULL.
 */
#ifndef LOWREX_CLI_MANUAL_H
#define LOWREX_CLI_MANUAL_H

#include "options.h"

extern const char PURPOSE[];
extern const char FIRST_EXAMPLE[]; /* lines of commands */

/* What follows the command's name, as in "MATRIX -k K [OPTIONS]". The caller frees it. */
char *usage_of(const command *c);

void print_overview(const command *const *commands);
void print_version(void);
void print_man_page(const command *const *commands);

/* What the last of the words after "lowrex" could become: a line for each candidate, with a tab
 * before its description. No line at all means a file name. */
void print_completions(const command *const *commands, int count, char *const *words);

#endif
