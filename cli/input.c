#include "input.h"

#include "folder.h"
#include "ranks.h"
#include "report.h"

#include <stdlib.h>
#include <string.h>

static const char *format, *variable, *encoding, *delimiter, *decimal_mark;
static int header, row_names; /* the words are in the order of lrx_choice */

const option MATRIX_OPTIONS[] = {
    {"--format", "NAME", "mtx, npy, npz, mat, table, triplets or y4m (default: tell from the file)",
     .text = &format},
    {"--row-names", "auto|yes|no", "a table's first column holds row names", .choice = &row_names},
    {"--variable", "NAME", "which array of a .mat or .npz file", .text = &variable},
    {0},
};

const option TEXT_OPTIONS[] = {
    {"--header", "auto|yes|no", "the first line holds column names", .choice = &header},
    {"--delimiter", "CHAR", "one of , ; | tab space (default: tell from the file)",
     .text = &delimiter},
    {"--decimal", "CHAR", "the decimal mark: . or ,", .text = &decimal_mark},
    {"--encoding", "NAME", "utf-8, utf-16le, utf-16be or windows-1252", .text = &encoding},
    {0},
};

static char parse_character(const char *name, const char *text, const char *allowed,
                            const char *listed)
{
    static const struct {
        const char *word;
        const char *character;
    } WORDS[] = {{"tab", "\t"},      {"\\t", "\t"}, {"space", " "}, {"comma", ","},
                 {"semicolon", ";"}, {"pipe", "|"}, {"point", "."}};
    if (!text)
        return '\0';
    const char *character = text;
    for (size_t i = 0; i < COUNT_OF(WORDS); i++)
        if (strcmp(text, WORDS[i].word) == 0)
            character = WORDS[i].character;
    if (strlen(character) != 1 || !strchr(allowed, *character))
        usage_error("%s must be one of %s, not \"%s\"", name, listed, text);
    return *character;
}

lrx_input_options input_options(void)
{
    return (lrx_input_options){
        .size = sizeof(lrx_input_options),
        .format = format,
        .header = (lrx_choice)header,
        .row_names = (lrx_choice)row_names,
        .delimiter = parse_character("--delimiter", delimiter, ",;|\t ", ", ; | tab space"),
        .decimal_mark = parse_character("--decimal", decimal_mark, ".,", "\".\" and \",\""),
        .encoding = encoding,
        .variable = variable,
        .warning = relay_warning,
    };
}

static void protect(const char *path)
{
    folder_protect(strcmp(path, "-") == 0 ? "/dev/stdin" : path);
}

lrx_input *read_matrix(const char *path, const lrx_input_options *options)
{
    lrx_input *input = NULL;
    check(lrx_read_matrix(path, options, &input));
    protect(path);
    return input;
}

lrx_input *read_own_rows(const char *path, const lrx_input_options *options, const lrx_matrix *like)
{
    lrx_input *input = NULL;
    check(read_rows(path, options, like, &input));
    protect(path);
    return input;
}

const char *input_name(const char *path)
{
    return strcmp(path, "-") == 0 ? "standard input" : path;
}

void check_input(lrx_error error, const char *path)
{
    if (error == LRX_ERROR_INPUT)
        fail("%s: %s", input_name(path), lrx_error_message());
    check(error);
}

axis_ids row_ids(const lrx_input *input)
{
    return (axis_ids){input->row_names, input->first_index};
}

axis_ids column_ids(const lrx_input *input)
{
    return (axis_ids){input->column_names, input->first_index};
}

void report_description(const char *role, const char *description)
{
    char *key = format_text("%s_description", role);
    report_text(key, description);
    summarize(role, "%s", description);
    free(key);
}

void report_input(const char *path, const lrx_input *input)
{
    report_text("input", path);
    report_text("input_format", input->format);
    report_description("input", input->description);
    if (input->row_heading)
        report_text("row_heading", input->row_heading);
    if (input->column_heading)
        report_text("column_heading", input->column_heading);
    report_integer("rows", input->matrix.rows);
    report_integer("columns", input->matrix.cols);
    report_integer("index_base", input->first_index);
    if (input->frame_height > 0) {
        report_integer("frame_height", input->frame_height);
        report_integer("frame_width", input->frame_width);
    }
}

void save_input_ids(const lrx_input *input)
{
    save_ids("rows.txt", input->matrix.rows, input->row_names);
    save_ids("columns.txt", input->matrix.cols, input->column_names);
}
