/* --help and --version. */
#include "console.h"
#include "manual.h"

#include <stdio.h>
#include <stdlib.h>
#include <string.h>

enum {
    HELP_COLUMN = 26,
    LINE_WIDTH = 80
};

const char PURPOSE[] = "large low-rank matrix problems, with certified answers";
const char FIRST_EXAMPLE[] = "lowrex generate rpca --out example\n"
                             "lowrex rpca example/matrix.npy --truth example --out result";

bool asks_for_help(int count, char *const *arguments)
{
    for (int i = 0; i < count && strcmp(arguments[i], "--") != 0; i++)
        if (strcmp(arguments[i], "--help") == 0 || strcmp(arguments[i], "-h") == 0)
            return true;
    return false;
}

/* Wraps the text, which starts at `indent`. The line has reached `column`. */
static void print_entry(int column, int indent, const char *text)
{
    bool line_is_full = column >= indent - 1;
    for (const char *word = text; *word; word += strspn(word, " ")) {
        const int length = (int)strcspn(word, " ");
        if (line_is_full || column + 1 + length > LINE_WIDTH) {
            putchar('\n');
            column = 0;
        }
        column += printf("%*s%.*s", column < indent ? indent - column : 1, "", length, word);
        line_is_full = false;
        word += length;
    }
    putchar('\n');
}

static void append_word(char **text, const char *word)
{
    char *longer = format_text("%s%s ", *text, word);
    free(*text);
    *text = longer;
}

char *usage_of(const command *c)
{
    char *text = format_text("%s", "");
    for (int i = 0; i < MAX_OPERANDS && c->operands[i]; i++)
        append_word(&text, c->operands[i]);
    for (int t = 0; t < MAX_TABLES && c->tables[t]; t++)
        for (const option *o = c->tables[t]; o->name; o++)
            if (o->required) {
                append_word(&text, o->name);
                append_word(&text, o->placeholder);
            }
    append_word(&text, "[OPTIONS]");
    text[strlen(text) - 1] = '\0';
    return text;
}

void print_command_help(const command *c)
{
    char *usage = usage_of(c);
    printf("Usage: lowrex %s %s\n", c->name, usage);
    free(usage);
    printf("\n%s\n\nExample:\n  %s\n\nOptions:", c->description, c->example);
    for (int t = 0; t < MAX_TABLES && c->tables[t]; t++) {
        putchar('\n');
        for (const option *o = c->tables[t]; o->name; o++)
            print_entry(printf("  %s %s", o->name, o->placeholder ? o->placeholder : ""),
                        HELP_COLUMN, o->help);
    }
}

void print_overview(const command *const *commands)
{
    printf("Usage: lowrex COMMAND ARGUMENTS [OPTIONS]\n\nSolves %s.\n\nCommands:\n", PURPOSE);
    int longest = 0;
    for (const command *const *c = commands; *c; c++)
        longest = (int)strlen((*c)->name) > longest ? (int)strlen((*c)->name) : longest;
    for (const command *const *c = commands; *c; c++)
        print_entry(printf("  %s", (*c)->name), longest + 4, (*c)->job);
    fputs("\nExample:\n  ", stdout);
    for (const char *c = FIRST_EXAMPLE; *c; c++)
        printf("%c%s", *c, *c == '\n' ? "  " : "");
    puts(
        "\n\n\"lowrex COMMAND --help\" lists a command's options; \"lowrex --version\" the build.\n"
        "Exit codes: 0 solved, 1 failure, 2 wrong usage, 3 stopped by a limit or a signal");
}

void print_version(void)
{
    printf("lowrex %s\nkernels: %s\nBLAS: %s\n", lrx_version(), lrx_kernels_name(),
           lrx_blas_name());
}
