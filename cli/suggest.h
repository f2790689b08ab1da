/* "Did you mean", for a mistyped option or command. */
#ifndef LOWREX_CLI_SUGGEST_H
#define LOWREX_CLI_SUGGEST_H

typedef struct suggestion {
    const char *typed;
    const char *best; /* NULL until a candidate comes close */
    int distance;
} suggestion;

void consider(suggestion *s, const char *candidate);

/* A usage error: the problem, what was typed, and the best candidate if there is one. */
_Noreturn void refuse_with_suggestion(const suggestion *s, const char *problem);

#endif
