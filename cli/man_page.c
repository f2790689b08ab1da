/* lowrex(1), which the build writes with "lowrex --man-page". */
#include "console.h"
#include "manual.h"

#include <stdio.h>
#include <stdlib.h>

static const char CLOSING_SECTIONS[] =
    ".SH EXIT STATUS\n"
    ".TP\n0\nSolved to the tolerance.\n"
    ".TP\n1\nFailure: unreadable input, unwritable output, out of memory, a numerical breakdown or "
    "an infeasible problem.\n"
    ".TP\n2\nWrong usage.\n"
    ".TP\n3\nStopped by a limit or a signal. The best point so far is written, with its bound.\n"
    ".SH ENVIRONMENT\n"
    ".TP\n.B OMP_NUM_THREADS\nThe default of \\-\\-threads.\n"
    ".TP\n.B LOWREX_KERNELS\navx512, avx2 or portable, in place of the best kernels that the "
    "processor runs.\n"
    ".SH SEE ALSO\n"
    "The manual, in the folder docs of the source, and in share/doc/lowrex once it is installed.\n";

/* Escapes what roff would take for a request, or would set as a typographic sign. */
static void print_text(const char *text)
{
    for (const char *c = text; *c; c++) {
        if (*c == '.' && (c == text || c[-1] == '\n'))
            fputs("\\&", stdout);
        const char *escape = *c == '-' ? "\\-" : *c == '\\' ? "\\e" : *c == '\'' ? "\\(aq" : NULL;
        if (escape)
            fputs(escape, stdout);
        else
            putchar(*c);
    }
}

static void print_between(const char *before, const char *text, const char *after)
{
    fputs(before, stdout);
    print_text(text);
    fputs(after, stdout);
}

static void print_example(const char *lines)
{
    print_between(".PP\n.RS 4\n.EX\n", lines, "\n.EE\n.RE\n");
}

static void print_table(const option *table)
{
    for (const option *o = table; o->name; o++) {
        print_between(".TP\n\\fB", o->name, "\\fR");
        if (o->placeholder)
            print_between(" \\fI", o->placeholder, "\\fR");
        print_between("\n", o->help, "\n");
    }
}

/* A table that several commands share is spelled out for the first, and only named after that. */
static const command *first_user(const command *const *commands, const option *table)
{
    for (;; commands++)
        for (int t = 0; t < MAX_TABLES; t++)
            if ((*commands)->tables[t] == table)
                return *commands;
}

static void print_command(const command *const *commands, const command *c)
{
    char *usage = usage_of(c);
    print_between(".SS lowrex ", c->name, " ");
    print_between("", usage, "\n");
    free(usage);
    print_between("", c->description, "\n");
    print_example(c->example);
    for (int t = 0; t < MAX_TABLES && c->tables[t]; t++)
        if (first_user(commands, c->tables[t]) == c)
            print_table(c->tables[t]);
    const command *named = NULL;
    for (int t = 0; t < MAX_TABLES && c->tables[t]; t++) {
        const command *first = first_user(commands, c->tables[t]);
        for (const option *o = c->tables[t]; first != c && o->name; o++) {
            if (first != named)
                print_between(named ? ".\nAs for " : ".PP\nAs for ", first->name, ":\n");
            print_between(first == named ? ",\n\\fB" : "\\fB", o->name, "\\fR");
            named = first;
        }
    }
    if (named)
        puts(".");
}

void print_man_page(const command *const *commands)
{
    printf(".TH LOWREX 1 \"\" \"lowrex %s\" \"User Commands\"\n.nh\n.ad l\n", lrx_version());
    print_between(".SH NAME\nlowrex \\- ", PURPOSE, "\n");
    puts(".SH SYNOPSIS\n\\fBlowrex\\fR \\fICOMMAND ARGUMENTS\\fR [\\fIOPTIONS\\fR]\n.br\n"
         "\\fBlowrex\\fR [\\fICOMMAND\\fR] \\fB\\-\\-help\\fR\n.br\n\\fBlowrex \\-\\-version\\fR\n"
         ".SH DESCRIPTION\nStandard output has a short summary, or with \\-\\-json the report. "
         "Progress and warnings go to standard error. A first run:");
    print_example(FIRST_EXAMPLE);
    for (const command *const *c = commands; *c; c++) {
        print_between(".TP 22\n\\fB", (*c)->name, "\\fR\n");
        print_between("", (*c)->job, "\n");
    }
    puts(".SH COMMANDS");
    for (const command *const *c = commands; *c; c++)
        print_command(commands, *c);
    fputs(CLOSING_SECTIONS, stdout);
}
