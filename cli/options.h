/* Commands and their options, as tables. */
#ifndef LOWREX_CLI_OPTIONS_H
#define LOWREX_CLI_OPTIONS_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

typedef enum number_range {
    POSITIVE = 0, /* the default, because the library reads 0 as "not given" */
    NONNEGATIVE,
    AT_LEAST_ONE,
    ZERO_TO_ONE,
    ANY_FINITE
} number_range;

/* A table ends with {0}. Exactly one of the pointers is set, and gives the option its type. */
typedef struct option {
    const char *name;        /* "--penalty" */
    const char *placeholder; /* "MU". For a choice, its words: "auto|always|never" */
    const char *help;
    int *flag;   /* set to 1 */
    int *choice; /* set to the word's position, from 0 */
    int64_t *integer;
    uint64_t *seed;
    double *real;
    const char **text;
    number_range range; /* of an integer or a real */
    int64_t most;       /* an integer's largest value, or 0 for no limit */
    int group;          /* options of one table with the same nonzero group exclude each other */
    bool required;
} option;

enum {
    MAX_OPERANDS = 2,
    MAX_TABLES = 12
};

typedef struct command {
    const char *name; /* two words make it one kind of a family, as in "generate rpca" */
    const char *operands[MAX_OPERANDS];
    const char *job;         /* one line for the list of commands */
    const char *description; /* lines of at most 80 columns */
    const char *example;
    const option *tables[MAX_TABLES];
    int (*run)(const char *const *operands); /* returns the exit code */
} command;

/* Stores the options through their pointers. Wrong usage ends the process. */
void parse_arguments(const command *c, int count, char *const *arguments, const char **operands);

bool asks_for_help(int count, char *const *arguments);
void print_command_help(const command *c);

#endif
