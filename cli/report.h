/* What a run tells: the JSON report, and the summary for people. Both grow as the run goes. */
#ifndef LOWREX_CLI_REPORT_H
#define LOWREX_CLI_REPORT_H

#include "console.h"

#include <stdbool.h>
#include <stdio.h>

enum {
    REPORT_FORMAT = 1 /* the version of the report and of the folder around it */
};

/* A real that is not finite becomes null, and bytes that are not UTF-8 become U+FFFD. */
void report_integer(const char *key, int64_t value);
void report_unsigned(const char *key, uint64_t value);
void report_real(const char *key, double value);
void report_flag(const char *key, bool value);
void report_text(const char *key, const char *value);
void report_reals(const char *key, int64_t count, const double *values);
void report_texts(const char *key, size_t count, const char *const *values);

/* Between these, keys go into a nested object or array. In an array, they are NULL. */
void report_open(const char *key, char bracket);
void report_close(char bracket);

void print_report(FILE *stream);

void summarize(const char *label, const char *format, ...) PRINTF_LIKE(2);
void print_summary(FILE *stream);

#endif
