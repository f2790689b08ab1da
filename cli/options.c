#include "options.h"

#include "console.h"
#include "suggest.h"

#include <ctype.h>
#include <errno.h>
#include <inttypes.h>
#include <math.h>
#include <stdlib.h>
#include <string.h>

enum {
    MAX_OPTIONS = 64
};

/* All the options of a command, and which of them were given. */
typedef struct parser {
    const option *options[MAX_OPTIONS];
    int table[MAX_OPTIONS];
    bool given[MAX_OPTIONS];
    int count;
} parser;

static void check_range(const option *o, const char *text, double value)
{
    static const char *const DEMANDS[] = {
        [POSITIVE] = "positive",       [NONNEGATIVE] = "zero or positive",
        [AT_LEAST_ONE] = "at least 1", [ZERO_TO_ONE] = "from 0 to 1",
        [ANY_FINITE] = "finite",
    };
    const bool met[] = {
        [POSITIVE] = value > 0,      [NONNEGATIVE] = value >= 0,
        [AT_LEAST_ONE] = value >= 1, [ZERO_TO_ONE] = value >= 0 && value <= 1,
        [ANY_FINITE] = true,
    };
    if (!met[o->range])
        usage_error("%s must be %s, not %s", o->name, DEMANDS[o->range], text);
}

static double parse_real(const option *o, const char *text)
{
    char *end;
    errno = 0;
    const double value = strtod(text, &end);
    if (end == text || *end || isnan(value))
        usage_error("%s needs a number, not \"%s\"", o->name, text);
    if (isinf(value))
        usage_error("%s must be finite, not %s", o->name, text);
    if (errno == ERANGE && value == 0)
        usage_error("%s %s is too small for double precision", o->name, text);
    check_range(o, text, value);
    return value;
}

/* Through a double, so that 1e5 is a whole number too. */
static int64_t parse_integer(const option *o, const char *text)
{
    const double value = parse_real(o, text);
    const int64_t most = o->most ? o->most : INT64_C(1) << 53;
    if (value != floor(value))
        usage_error("%s needs a whole number, not %s", o->name, text);
    if (fabs(value) > (double)most)
        usage_error("%s must be at most %" PRId64 ", not %s", o->name, most, text);
    return (int64_t)value;
}

static uint64_t parse_seed(const option *o, const char *text)
{
    char *end;
    errno = 0;
    const uint64_t value = strtoull(text, &end, 10);
    if (!isdigit((unsigned char)*text) || *end || errno)
        usage_error("%s needs a whole number from 0 to 2^64 - 1, not \"%s\"", o->name, text);
    return value;
}

static int parse_choice(const option *o, const char *text)
{
    const char *word = o->placeholder;
    for (int position = 0; *word; position++) {
        const size_t length = strcspn(word, "|");
        if (strlen(text) == length && strncmp(word, text, length) == 0)
            return position;
        word += length + (word[length] == '|');
    }
    usage_error("%s must be one of %s, not \"%s\"", o->name, o->placeholder, text);
}

static void store(const option *o, const char *text)
{
    if (o->choice)
        *o->choice = parse_choice(o, text);
    else if (o->integer)
        *o->integer = parse_integer(o, text);
    else if (o->seed)
        *o->seed = parse_seed(o, text);
    else if (o->real)
        *o->real = parse_real(o, text);
    else
        *o->text = text;
}

static void gather_options(const command *c, parser *p)
{
    for (int t = 0; t < MAX_TABLES && c->tables[t]; t++)
        for (const option *o = c->tables[t]; o->name; o++) {
            if (p->count == MAX_OPTIONS)
                fail("\"%s\" has more than %d options", c->name, MAX_OPTIONS);
            p->table[p->count] = t;
            p->options[p->count++] = o;
        }
}

static int find_option(const parser *p, const char *argument, size_t length)
{
    for (int i = 0; i < p->count; i++)
        if (strlen(p->options[i]->name) == length &&
            strncmp(p->options[i]->name, argument, length) == 0)
            return i;
    return -1;
}

static _Noreturn void refuse_option(const parser *p, const char *argument)
{
    suggestion s = {.typed = format_text("%.*s", (int)strcspn(argument, "="), argument)};
    for (int i = 0; i < p->count; i++)
        consider(&s, p->options[i]->name);
    consider(&s, "--help");
    char *problem = format_text("%s has no option", command_name);
    refuse_with_suggestion(&s, problem);
}

static void mark_given(parser *p, int index)
{
    const option *o = p->options[index];
    for (int i = 0; i < p->count && o->group; i++)
        if (i != index && p->given[i] && p->table[i] == p->table[index] &&
            p->options[i]->group == o->group)
            usage_error("%s and %s exclude each other; give one of them", p->options[i]->name,
                        o->name);
    p->given[index] = true;
}

/* Returns whether `next`, which may be NULL, served as the value. */
static bool take_option(parser *p, const char *argument, const char *next)
{
    /* A one-letter option may touch its value, as in -k5. */
    const bool is_short = argument[1] != '-';
    const size_t length = is_short ? 2 : strcspn(argument, "=");
    const int index = find_option(p, argument, length);
    if (index < 0)
        refuse_option(p, argument);
    const option *o = p->options[index];
    mark_given(p, index);
    const char *attached = argument[length] ? argument + length + (argument[length] == '=') : NULL;
    if (o->flag) {
        if (attached)
            usage_error("%s takes no value", o->name);
        *o->flag = 1;
        return false;
    }
    const char *value = attached ? attached : next;
    if (!value || !*value || (!attached && strncmp(value, "--", 2) == 0 && value[2]))
        usage_error("%s needs a value: %s %s", o->name, o->name, o->placeholder);
    store(o, value);
    return !attached;
}

void parse_arguments(const command *c, int count, char *const *arguments, const char **operands)
{
    parser p = {0};
    gather_options(c, &p);
    int found = 0;
    bool options_ended = false;
    for (int i = 0; i < count; i++) {
        const char *argument = arguments[i];
        if (!options_ended && strcmp(argument, "--") == 0)
            options_ended = true;
        else if (!options_ended && argument[0] == '-' && argument[1])
            i += take_option(&p, argument, i + 1 < count ? arguments[i + 1] : NULL);
        else if (found < MAX_OPERANDS && c->operands[found])
            operands[found++] = argument;
        else
            usage_error("unexpected argument \"%s\"", argument);
    }
    if (found < MAX_OPERANDS && c->operands[found])
        usage_error("%s needs %s", c->name, c->operands[found]);
    for (int i = 0; i < p.count; i++)
        if (p.options[i]->required && !p.given[i])
            usage_error("%s needs %s %s", c->name, p.options[i]->name, p.options[i]->placeholder);
}
