#include "report.h"

#include "number.h"
#include "utf8.h"

#include <inttypes.h>
#include <math.h>
#include <stdarg.h>
#include <string.h>

typedef struct buffer {
    char *text;
    size_t length;
    size_t capacity;
} buffer;

static buffer report, summary;
static int depth;
static bool needs_comma;

static void append_bytes(buffer *b, const char *bytes, size_t count)
{
    if (b->length + count >= b->capacity) {
        b->capacity = 2 * (b->length + count) + 1;
        b->text = reallocate(b->text, b->capacity, 1);
    }
    memcpy(b->text + b->length, bytes, count);
    b->length += count;
    b->text[b->length] = '\0';
}

static void append(const char *text)
{
    append_bytes(&report, text, strlen(text));
}

static void append_string(const char *text)
{
    append("\"");
    while (*text) {
        const size_t length = utf8_length(text);
        char escape[8];
        if (length == 0) {
            append("\\ufffd");
        } else if ((unsigned char)*text < ' ') {
            snprintf(escape, sizeof escape, "\\u%04x", (unsigned char)*text);
            append(escape);
        } else {
            append(*text == '"' || *text == '\\' ? "\\" : "");
            append_bytes(&report, text, length);
        }
        text += length ? length : 1;
    }
    append("\"");
}

static void begin_value(const char *key)
{
    append(needs_comma ? "," : "");
    append(depth == 0 ? "\n  " : needs_comma ? " " : "");
    if (key) {
        append_string(key);
        append(": ");
    }
    needs_comma = true;
}

void report_integer(const char *key, int64_t value)
{
    char text[NUMBER_BYTES];
    begin_value(key);
    append_bytes(&report, text, (size_t)(put_integer(text, value) - text));
}

void report_unsigned(const char *key, uint64_t value)
{
    char text[NUMBER_BYTES];
    snprintf(text, sizeof text, "%" PRIu64, value);
    begin_value(key);
    append(text);
}

void report_real(const char *key, double value)
{
    char text[NUMBER_BYTES] = "null";
    begin_value(key);
    if (isfinite(value))
        *put_real(text, value) = '\0';
    append(text);
    /* Typed readers should find a real here on every run. */
    append(strpbrk(text, ".en") ? "" : ".0");
}

void report_flag(const char *key, bool value)
{
    begin_value(key);
    append(value ? "true" : "false");
}

void report_text(const char *key, const char *value)
{
    begin_value(key);
    append_string(value);
}

void report_open(const char *key, char bracket)
{
    begin_value(key);
    append_bytes(&report, &bracket, 1);
    needs_comma = false;
    depth++;
}

void report_close(char bracket)
{
    append_bytes(&report, &bracket, 1);
    needs_comma = true;
    depth--;
}

void report_reals(const char *key, int64_t count, const double *values)
{
    report_open(key, '[');
    for (int64_t i = 0; i < count; i++)
        report_real(NULL, values[i]);
    report_close(']');
}

void report_texts(const char *key, size_t count, const char *const *values)
{
    report_open(key, '[');
    for (size_t i = 0; i < count; i++)
        report_text(NULL, values[i]);
    report_close(']');
}

void print_report(FILE *stream)
{
    fprintf(stream, "{\n  \"format\": %d,\n  \"version\": \"%s\",\n  \"command\": \"%s\",%s\n}\n",
            REPORT_FORMAT, lrx_version(), command_name, report.text);
}

void summarize(const char *label, const char *format, ...)
{
    char line[4096];
    const int indent = snprintf(line, sizeof line, "%-11s", label);
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(line + indent, sizeof line - (size_t)indent, format, arguments);
    va_end(arguments);
    append_bytes(&summary, line, strlen(line));
    append_bytes(&summary, "\n", 1);
}

void print_summary(FILE *stream)
{
    if (summary.text)
        fputs(summary.text, stream);
}
