/* A command's --help, made from its tables. */
#include "options.h"

#include <stdio.h>
#include <string.h>

enum {
    HELP_COLUMN = 26,
    LINE_WIDTH = 80
};

bool asks_for_help(int count, char *const *arguments)
{
    for (int i = 0; i < count && strcmp(arguments[i], "--") != 0; i++)
        if (strcmp(arguments[i], "--help") == 0 || strcmp(arguments[i], "-h") == 0)
            return true;
    return false;
}

static void print_option(const option *o)
{
    int column = printf("  %s %s", o->name, o->placeholder ? o->placeholder : "");
    bool line_is_full = column >= HELP_COLUMN - 1;
    for (const char *word = o->help; *word; word += strspn(word, " ")) {
        const int length = (int)strcspn(word, " ");
        if (line_is_full || column + 1 + length > LINE_WIDTH) {
            putchar('\n');
            column = 0;
        }
        column +=
            printf("%*s%.*s", column < HELP_COLUMN ? HELP_COLUMN - column : 1, "", length, word);
        line_is_full = false;
        word += length;
    }
    putchar('\n');
}

static void print_usage(const command *c)
{
    printf("Usage: lowrex %s", c->name);
    for (int i = 0; i < MAX_OPERANDS && c->operands[i]; i++)
        printf(" %s", c->operands[i]);
    for (int t = 0; t < MAX_TABLES && c->tables[t]; t++)
        for (const option *o = c->tables[t]; o->name; o++)
            if (o->required)
                printf(" %s %s", o->name, o->placeholder);
    puts(" [OPTIONS]");
}

void print_command_help(const command *c)
{
    print_usage(c);
    printf("\n%s\n\nExample:\n  %s\n\nOptions:", c->description, c->example);
    for (int t = 0; t < MAX_TABLES && c->tables[t]; t++) {
        putchar('\n');
        for (const option *o = c->tables[t]; o->name; o++)
            print_option(o);
    }
}
