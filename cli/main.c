/* The lowrex program: finds the command, and runs it. */
#include "command_list.h"
#include "console.h"
#include "manual.h"
#include "signals.h"
#include "suggest.h"

#include <stdio.h>
#include <string.h>

#define DECLARE(name) extern const command name##_command;
FOR_EACH_COMMAND(DECLARE)

#define ADDRESS_OF(name) &name##_command,
static const command *const COMMANDS[] = {FOR_EACH_COMMAND(ADDRESS_OF) NULL};

/* The "rpca" of "generate rpca", if `family` is "generate"; else NULL. */
static const char *kind_in_family(const command *c, const char *family)
{
    const size_t length = strlen(family);
    return strncmp(c->name, family, length) == 0 && c->name[length] == ' ' ? c->name + length + 1
                                                                           : NULL;
}

static bool is_family(const char *word)
{
    for (const command *const *c = COMMANDS; *c; c++)
        if (kind_in_family(*c, word))
            return true;
    return false;
}

static void print_family_help(const char *family)
{
    const char *separator = "";
    for (const command *const *c = COMMANDS; *c; c++)
        if (kind_in_family(*c, family)) {
            fputs(separator, stdout);
            print_command_help(*c);
            separator = "\n";
        }
}

static const command *find_kind(const char *family, const char *kind)
{
    command_name = family;
    suggestion s = {.typed = kind};
    char kinds[256] = "";
    for (const command *const *c = COMMANDS; *c; c++) {
        const char *candidate = kind_in_family(*c, family);
        if (!candidate)
            continue;
        if (strcmp(candidate, kind) == 0)
            return *c;
        consider(&s, candidate);
        const size_t used = strlen(kinds);
        snprintf(kinds + used, sizeof kinds - used, "%s%s", used ? ", " : "", candidate);
    }
    if (!*kind || *kind == '-')
        usage_error("%s needs KIND before its options, one of: %s", family, kinds);
    refuse_with_suggestion(&s, format_text("%s knows %s, but no kind", family, kinds));
}

static const command *find_command(const char *word)
{
    for (const command *const *c = COMMANDS; *c; c++)
        if (strcmp((*c)->name, word) == 0)
            return *c;
    suggestion s = {.typed = word};
    for (const command *const *c = COMMANDS; *c; c++)
        consider(&s, format_text("%.*s", (int)strcspn((*c)->name, " "), (*c)->name));
    consider(&s, "--help");
    consider(&s, "--version");
    refuse_with_suggestion(&s,
                           *word == '-' ? "a command must come first, not" : "there is no command");
}

/* `words` ends with NULL, like argv. */
static int dispatch(int count, char *const *words, bool help)
{
    help = help || asks_for_help(count, words);
    const bool family = is_family(words[0]);
    if (family && help && (count == 1 || words[1][0] == '-')) {
        print_family_help(words[0]);
        return EXIT_SOLVED;
    }
    const command *c =
        family ? find_kind(words[0], count > 1 ? words[1] : "") : find_command(words[0]);
    command_name = c->name;
    if (help) {
        print_command_help(c);
        return EXIT_SOLVED;
    }
    const char *operands[MAX_OPERANDS] = {0};
    const int used = family ? 2 : 1;
    parse_arguments(c, count - used, words + used, operands);
    install_signal_handlers();
    return c->run(operands);
}

int main(int argc, char **argv)
{
    if (argc < 2)
        usage_error("a command is missing, as in \"lowrex rpca MATRIX\"");
    const bool help = strcmp(argv[1], "help") == 0 || asks_for_help(1, argv + 1);
    int code = EXIT_SOLVED;
    if (strcmp(argv[1], "--version") == 0)
        print_version();
    else if (strcmp(argv[1], "--man-page") == 0)
        print_man_page(COMMANDS);
    else if (strcmp(argv[1], "--complete") == 0)
        print_completions(COMMANDS, argc - 2, argv + 2);
    else if (help && argc == 2)
        print_overview(COMMANDS);
    else
        code = dispatch(argc - 1 - help, argv + 1 + help, help);
    close_stdout();
    return code;
}
