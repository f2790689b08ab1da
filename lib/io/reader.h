/* What the reader of each format is given, and what it fills in. */
#ifndef LRX_IO_READER_H
#define LRX_IO_READER_H

#include "lib/io/text/scanner.h"

typedef struct lrx_reader {
    const char *path;
    const char *name; /* for messages */
    const lrx_input_options *options;
    lrx_source *source;
    lrx_arena *scratch; /* freed when the reading ends */
    lrx_arena *kept;    /* owns all that `input` points to */
    lrx_input *input;
    struct lrx_part *part; /* NULL unless ranks share the reading; see parts/part.h */
    lrx_notes *notes;      /* for the input's description */
} lrx_reader;

/* What lrx_input_free takes. */
typedef struct lrx_owned_input {
    lrx_input input;
    lrx_arena arena;
} lrx_owned_input;

/* A checked copy of the caller's options. */
lrx_error lrx_read_input_options(const lrx_input_options *given, lrx_input_options *out);

/* Refuses a file whose first bytes show a format that we do not read, and says what to do. */
lrx_error lrx_refuse_foreign_format(lrx_source *source);

/* The part of that for Octave's own formats. Text with one dense real matrix passes, as a table. */
lrx_error lrx_check_octave_text(lrx_source *source);

/* In any letter case, and perhaps with ".gz" after it. */
bool lrx_has_extension(const char *path, const char *extension);

/* The name of the file's format if that is a binary one, else "". Refuses an empty file. */
lrx_error lrx_find_binary_format(const lrx_reader *reader, const char **name);

bool lrx_is_mtx_banner(lrx_text line);
lrx_error lrx_read_mtx(const lrx_reader *reader, lrx_scanner *scanner);
lrx_error lrx_read_npy(const lrx_reader *reader);
lrx_error lrx_read_npz(const lrx_reader *reader);
lrx_error lrx_read_mat(const lrx_reader *reader);
lrx_error lrx_read_y4m(const lrx_reader *reader);

#define LRX_READER_WARN(reader, ...) \
    lrx_warn((reader)->options->warning, (reader)->options->context, __VA_ARGS__)

#endif
