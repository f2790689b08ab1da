/* Octave's text format. Its descriptions look like comments, so the numbers of any file would pass
 * for a table. Only those of a single dense real matrix are one. */
#include "lib/io/reader.h"

static const char *const TABLE_TYPES[] = {"matrix", "float matrix", "global matrix", NULL};

/* Whether the line starts with this key, which is then taken off. */
static bool take_key(lrx_text *line, const char *key)
{
    if (!lrx_starts_with(*line, key))
        return false;
    *line = lrx_trim((lrx_text){line->at + strlen(key), line->end});
    return true;
}

/* The first line can be changed or left out. A variable's name and type always follow. */
static bool is_octave_text(lrx_text bytes)
{
    static const char *const nouns[] = {"matrix", "scalar", "string", "struct",
                                        "cell",   "range",  "bool",   NULL};
    for (bool named = false; bytes.at < bytes.end;) {
        lrx_text line = {bytes.at, bytes.at};
        while (line.end < bytes.end && *line.end != '\n' && *line.end != '\r')
            line.end++;
        bytes.at = line.end + (line.end < bytes.end);
        if (lrx_length(line) == 0)
            continue;
        if (take_key(&line, "# created by octave"))
            return true;
        if (named && take_key(&line, "# type:")) {
            const char *word = line.end;
            while (word > line.at && word[-1] != ' ' && word[-1] != '_')
                word--;
            return lrx_find_word((lrx_text){word, line.end}, nouns) >= 0;
        }
        if (*line.at != '#')
            break;
        named = take_key(&line, "# name:");
    }
    return false;
}

#define ADVICE "; write it with \"save -v7\""

static lrx_error check_variables(const char *path)
{
    LRX_SCOPED_ARENA(scratch);
    lrx_source *source LRX_CLOSED_WITH_SCOPE = NULL;
    const lrx_input_options options = {sizeof options};
    lrx_scanner scanner;
    LRX_TRY(lrx_source_open(path, &scratch, &source));
    LRX_TRY(lrx_scanner_start(source, &options, &scratch, &scanner));
    for (int variables = 0;;) {
        lrx_text line;
        LRX_TRY(lrx_scanner_line(&scanner, &line));
        if (!line.at)
            return LRX_OK;
        if (take_key(&line, "# name:") && ++variables > 1)
            return LRX_FAIL_AT(&scanner, scanner.line,
                               "this is Octave's text format, with a second variable" ADVICE);
        if (take_key(&line, "# type:") && lrx_find_word(line, TABLE_TYPES) < 0)
            return LRX_FAIL_AT(&scanner, scanner.line,
                               "this is Octave's text format, with the type \"%s\"" ADVICE,
                               lrx_excerpt_of(line).string);
        if (take_key(&line, "# ndims:"))
            return LRX_FAIL_AT(&scanner, scanner.line,
                               "this is Octave's text format, with more than two axes" ADVICE);
    }
}

lrx_error lrx_check_octave_text(lrx_source *source)
{
    lrx_text bytes;
    size_t got;
    LRX_TRY(lrx_source_peek(source, 1024, &bytes.at, &got));
    bytes.end = bytes.at + got;
    if (lrx_starts_with(bytes, "octave-1-l") || lrx_starts_with(bytes, "octave-1-b"))
        return LRX_FAIL(LRX_ERROR_INPUT, "%s: this is Octave's binary format" ADVICE, source->name);
    bytes.at += lrx_starts_with(bytes, "\xef\xbb\xbf") ? 3 : 0;
    if (!is_octave_text(bytes))
        return LRX_OK;
    const lrx_source *file = source;
    while (file->parent)
        file = file->parent;
    if (file->is_stdin || file->size < 0)
        return LRX_FAIL(LRX_ERROR_INPUT,
                        "%s: this is Octave's text format, which cannot be piped" ADVICE,
                        source->name);
    return check_variables(source->name);
}
