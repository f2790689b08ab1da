/* "lowrex --complete WORDS", which the scripts in shell/ call. */
#include "manual.h"

#include <stdio.h>
#include <string.h>

static void offer(const char *typed, const char *word, size_t length, const char *help)
{
    if (strlen(typed) <= length && strncmp(word, typed, strlen(typed)) == 0)
        printf("%.*s\t%s\n", (int)length, word, help);
}

static void offer_word(const char *typed, const char *word, const char *help)
{
    offer(typed, word, strlen(word), help);
}

static size_t first_word_length(const command *c)
{
    return strcspn(c->name, " ");
}

static bool has_first_word(const command *c, const char *word, size_t length)
{
    return first_word_length(c) == length && strncmp(c->name, word, length) == 0;
}

static void offer_commands(const command *const *commands, const char *typed)
{
    for (const command *const *c = commands; *c; c++) {
        const size_t length = first_word_length(*c);
        if (c == commands || !has_first_word(c[-1], (*c)->name, length))
            offer(typed, (*c)->name, length,
                  (*c)->name[length] ? "one of several kinds" : (*c)->job);
    }
    if (*typed == '-') {
        offer_word(typed, "--help", "list the commands");
        offer_word(typed, "--version", "name the version, the BLAS and the kernels");
    }
}

static const option *find_option(const command *c, const char *name, size_t length)
{
    for (int t = 0; t < MAX_TABLES && c->tables[t]; t++)
        for (const option *o = c->tables[t]; o->name; o++)
            if (strlen(o->name) == length && strncmp(o->name, name, length) == 0)
                return o;
    return NULL;
}

/* With `attached`, a candidate is the whole of "--option=word". */
static void offer_choices(const option *o, const char *typed, bool attached)
{
    for (const char *word = o && o->choice ? o->placeholder : ""; *word;) {
        const size_t length = strcspn(word, "|");
        char candidate[128];
        snprintf(candidate, sizeof candidate, "%s%s%.*s", attached ? o->name : "",
                 attached ? "=" : "", (int)length, word);
        offer_word(typed, candidate, "");
        word += length + (word[length] == '|');
    }
}

static void offer_arguments(const command *c, const char *previous, const char *typed)
{
    const option *waiting = find_option(c, previous, strlen(previous));
    if (waiting && !waiting->flag) {
        offer_choices(waiting, typed, false);
    } else if (strchr(typed, '=')) {
        offer_choices(find_option(c, typed, strcspn(typed, "=")), typed, true);
    } else if (*typed == '-') {
        for (int t = 0; t < MAX_TABLES && c->tables[t]; t++)
            for (const option *o = c->tables[t]; o->name; o++)
                offer_word(typed, o->name, o->help);
        offer_word(typed, "--help", "explain this command");
    }
}

void print_completions(const command *const *commands, int count, char *const *words)
{
    if (count > 1 && strcmp(words[0], "help") == 0) {
        count--;
        words++;
    }
    const char *typed = count > 0 ? words[count - 1] : "";
    if (count <= 1) {
        offer_commands(commands, typed);
        return;
    }
    for (const command *const *c = commands; *c; c++) {
        if (!has_first_word(*c, words[0], strlen(words[0])))
            continue;
        const char *kind = strchr((*c)->name, ' ');
        if (kind && count == 2)
            offer_word(typed, kind + 1, (*c)->job);
        else if (!kind || strcmp(kind + 1, words[1]) == 0)
            offer_arguments(*c, words[count - 2], typed);
    }
}
