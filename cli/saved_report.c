#include "saved_report.h"

#include "console.h"

#include <errno.h>
#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>

const char REPORT_FILE[] = "report.json";

enum {
    LARGEST_REPORT_BYTES = 1 << 28
};

static const char *skip_blanks(const char *c)
{
    return c + strspn(c, " \t\r\n");
}

/* From an opening quote to just past the closing one; NULL if there is none. */
static const char *skip_string(const char *c)
{
    for (c++; *c && *c != '"'; c++)
        if (*c == '\\' && c[1])
            c++;
    return *c ? c + 1 : NULL;
}

/* To the comma or bracket that ends a value; NULL if the text ends first. */
static const char *skip_value(const char *c)
{
    int depth = 0;
    while (c && *c) {
        if (depth == 0 && strchr(",]}", *c))
            return c;
        depth += (*c == '[' || *c == '{') - (*c == ']' || *c == '}');
        c = *c == '"' ? skip_string(c) : c + 1;
    }
    return NULL;
}

static bool string_is(const char *inside, const char *text)
{
    const size_t length = strlen(text);
    return strncmp(inside, text, length) == 0 && inside[length] == '"';
}

/* The value of `key`, or with a NULL key the object's closing brace. NULL where there is none. */
static const char *find(const char *report, const char *key)
{
    const char *c = skip_blanks(report);
    for (char expected = '{'; c && *c == expected; expected = ',') {
        const char *name = skip_blanks(c + 1);
        c = *name == '"' ? skip_string(name) : NULL;
        if (!c || *skip_blanks(c) != ':')
            return NULL;
        c = skip_blanks(skip_blanks(c) + 1);
        if (key && string_is(name + 1, key))
            return c;
        c = skip_value(c);
    }
    return !key && c && *c == '}' ? c : NULL;
}

char *read_saved_file(const char *path, size_t most, size_t *size, const char **cause)
{
    struct stat status;
    FILE *file = NULL;
    if (stat(path, &status) == 0) {
        if (!S_ISREG(status.st_mode) || (size_t)status.st_size > most) {
            *cause = "it is not a file that lowrex wrote";
            return NULL;
        }
        file = fopen(path, "rb");
    }
    if (!file) {
        *cause = strerror(errno);
        return NULL;
    }
    char *text = allocate((size_t)status.st_size + 1, 1);
    *size = fread(text, 1, (size_t)status.st_size, file);
    fclose(file);
    return text;
}

char *load_saved_report(const char *folder, const char **cause)
{
    char *path = format_text("%s/%s", folder, REPORT_FILE);
    size_t size;
    char *report = read_saved_file(path, LARGEST_REPORT_BYTES, &size, cause);
    free(path);
    if (!report)
        return NULL;
    const char *end = find(report, NULL);
    if (end && !*skip_blanks(end + 1))
        return report;
    *cause = "it is damaged: not one whole JSON object";
    free(report);
    return NULL;
}

bool saved_number(const char *report, const char *key, double *value)
{
    const char *c = find(report, key);
    if (!c)
        return false;
    char *end;
    *value = strtod(c, &end);
    return end != c && skip_blanks(end) == skip_value(c) && isfinite(*value);
}

bool saved_text_starts_with(const char *report, const char *key, const char *prefix)
{
    const char *c = find(report, key);
    return c && *c == '"' && strncmp(c + 1, prefix, strlen(prefix)) == 0;
}

char *saved_text(const char *report, const char *key)
{
    const char *c = find(report, key), *end = c && *c == '"' ? skip_string(c) : NULL;
    if (!end)
        return NULL;
    char *const text = allocate((size_t)(end - c), 1), *out = text;
    for (c++; c < end - 1; c++) {
        const bool is_escaped = *c == '\\';
        c += is_escaped;
        /* We write \u only for control characters. */
        if (is_escaped && *c == 'u' && end - c > 5) {
            *out++ = (char)strtol((char[]){c[1], c[2], c[3], c[4], 0}, NULL, 16);
            c += 4;
        } else {
            *out++ = *c;
        }
    }
    return text;
}

static const char *name_after(const char *c, char separator)
{
    if (!c || *skip_blanks(c) != separator)
        return NULL;
    c = skip_blanks(skip_blanks(c) + 1);
    return *c == '"' ? c + 1 : NULL;
}

const char *first_saved_file(const char *report)
{
    return name_after(find(report, "files"), '[');
}

const char *next_saved_file(const char *name)
{
    return name_after(skip_string(name - 1), ',');
}

bool saved_report_lists(const char *report, const char *file)
{
    for (const char *name = first_saved_file(report); name; name = next_saved_file(name))
        if (string_is(name, file))
            return true;
    return false;
}
