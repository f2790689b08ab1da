#include "suggest.h"

#include "console.h"

#include <ctype.h>
#include <limits.h>
#include <string.h>

enum {
    LONGEST_WORD = 40,
    SHORTEST_ABBREVIATION = 3
};

static int smaller(int a, int b)
{
    return a < b ? a : b;
}

/* Insertions, deletions, changes and swaps of neighbours that turn one word into the other. */
static int edit_distance(const char *a, const char *b)
{
    const int m = (int)strlen(a), n = (int)strlen(b);
    if (m > LONGEST_WORD || n > LONGEST_WORD)
        return INT_MAX;
    int d[LONGEST_WORD + 1][LONGEST_WORD + 1] = {{0}};
    for (int i = 0; i <= m; i++)
        for (int j = 0; j <= n; j++) {
            if (i == 0 || j == 0) {
                d[i][j] = i + j;
                continue;
            }
            const int differs = tolower((unsigned char)a[i - 1]) != b[j - 1];
            d[i][j] = smaller(d[i - 1][j - 1] + differs, smaller(d[i - 1][j], d[i][j - 1]) + 1);
            if (i > 1 && j > 1 && a[i - 1] == b[j - 2] && a[i - 2] == b[j - 1])
                d[i][j] = smaller(d[i][j], d[i - 2][j - 2] + 1);
        }
    return d[m][n];
}

void consider(suggestion *s, const char *candidate)
{
    const char *typed = s->typed + strspn(s->typed, "-");
    const char *word = candidate + strspn(candidate, "-");
    const int length = (int)strlen(typed), shared = smaller(length, (int)strlen(word));
    int distance = edit_distance(typed, word);
    /* One word begins with the other, as --tolerance does with --tol. */
    if (shared >= SHORTEST_ABBREVIATION && strncmp(typed, word, (size_t)shared) == 0)
        distance = smaller(distance, 1);
    if (distance <= smaller(length / 3, 3) && (!s->best || distance < s->distance)) {
        s->best = candidate;
        s->distance = distance;
    }
}

void refuse_with_suggestion(const suggestion *s, const char *problem)
{
    if (s->best)
        usage_error("%s \"%s\"; did you mean \"%s\"?", problem, s->typed, s->best);
    usage_error("%s \"%s\"", problem, s->typed);
}
