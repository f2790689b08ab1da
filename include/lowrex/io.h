/* Reading and writing matrix files. docs/formats.md states the formats and their limits.
 *
 * An input may be gzipped, and the path "-" is standard input. An error names the file, the line
 * and the cause, and where an option settles it, that option as the command line spells it. */
#ifndef LOWREX_IO_H
#define LOWREX_IO_H

#include "matrix.h"

typedef enum lrx_choice {
    LRX_DETECT = 0, /* tell from the file; where that leaves it open, warn or refuse */
    LRX_YES = 1,
    LRX_NO = 2
} lrx_choice;

typedef struct lrx_input_options {
    size_t size;
    const char *format; /* --format: "mtx", "npy", "npz", "mat", "table", "triplets" or "y4m" */

    /* NaN, NA or an empty cell is unobserved: NaN in a dense result, and left out of a sparse one.
     * Without allow_missing it is an error. */
    int allow_missing;
    const char *missing; /* --missing: one more number or word that means the same, as "0" or "?" */

    int shared_ids; /* a triplet file's rows and columns are one set of ids, so it is square */

    lrx_choice header;    /* --header yes|no: the first row of the data holds column names */
    lrx_choice row_names; /* --row-names yes|no: a table's first column holds row names */
    char delimiter;       /* --delimiter: ',', ';', '|', '\t', or ' ' for runs of blanks */
    char decimal_mark;    /* --decimal: '.' or ',' */
    const char *encoding; /* --encoding: "utf-8", "utf-16le", "utf-16be" or "windows-1252" */
    const char *variable; /* --variable: which array of a .mat or .npz file with several */

    int threads; /* default: the caller's OpenMP setting, or else the usable processors */
    lrx_warning_fn warning;
    void *context;

    /* For lrx_read_pairs: the headings of the matrix's own file, as lrx_input has them. Where the
     * header of the pairs has these names, they choose the columns. */
    const char *row_heading;
    const char *column_heading;

    /* For a table that is to be written again: its columns of text are kept beside the matrix, and
     * without row names, a row of empty cells is an unobserved row. Not for a part of a file. */
    int whole_table;
} lrx_input_options;

/* What a y4m clip holds beside the luma, which is the matrix. An alpha plane is dropped. */
typedef struct lrx_video {
    const char *header;    /* the first line of a y4m file of such frames, without the line break */
    int bits;              /* of a sample: from 8 to 16 */
    int full_range;        /* black is 0, and not 16 / 256 of the range */
    int64_t chroma_height; /* both are 0 if the clip is grey */
    int64_t chroma_width;
    const uint16_t *chroma; /* for each frame, the Cb plane and then the Cr plane */
} lrx_video;

typedef struct lrx_input {
    /* Packed dense in either order, or CSR with 64-bit offsets and sorted, distinct 32-bit indices.
     * Symmetric storage is expanded. No value is infinite. */
    lrx_matrix matrix;
    const char *format; /* the one that was read */

    /* Ids or names in UTF-8, or NULL where the file has none. Then the file's own numbers start at
     * first_index: 1 for Matrix Market and MATLAB, and 0 elsewhere. */
    const char *const *row_names;
    const char *const *column_names;
    int64_t first_index;

    /* A 3-D array is a clip with one frame in each row, line after line. Otherwise both are 0. */
    int64_t frame_height;
    int64_t frame_width;
    const lrx_video *video; /* NULL unless the format is y4m */

    /* How the file was read, in one line for people: the shape and the format, and what was taken
     * as header or names, or was skipped. */
    const char *description;

    /* What the header says above the row ids and the column ids, or NULL. */
    const char *row_heading;
    const char *column_heading;

    /* With whole_table, the columns of words, dates or ids, apart from the row names. Column k
     * follows text_places[k] columns of the matrix. A heading may be NULL. */
    int64_t text_columns;
    const int64_t *text_places;
    const char *const *text_headings;
    const char *const *texts; /* by rows */
} lrx_input;

LRX_API lrx_error lrx_read_matrix(const char *path, const lrx_input_options *options,
                                  lrx_input **out);
LRX_API void lrx_input_free(lrx_input *input);

/* Pair k is row_ids[rows[k]] and column_ids[columns[k]], and stands on line lines[k]. */
typedef struct lrx_pairs {
    int64_t count;
    const int32_t *rows;
    const int32_t *columns;
    const int64_t *lines;
    const char *const *row_ids; /* each distinct id once, spelled as lrx_read_matrix spells it */
    const char *const *column_ids;
    int64_t row_id_count;
    int64_t column_id_count;
    /* The first line names the columns, as far as the file can tell, and is left out. Where ids are
     * names and no third column shows it, a header comes back as pair 0 unless `header` is set. */
    int had_header;
    const char *description; /* as in lrx_input */
} lrx_pairs;

/* Reads a row id and a column id from each line, in order, and ignores further columns. */
LRX_API lrx_error lrx_read_pairs(const char *path, const lrx_input_options *options,
                                 lrx_pairs **out);
LRX_API void lrx_pairs_free(lrx_pairs *pairs);

/* The writers report every failure, a full disk included, and then remove the file. */

/* A dense matrix as float64 or complex128, in the order of its layout. */
LRX_API lrx_error lrx_write_npy(const char *path, const lrx_matrix *matrix);
LRX_API lrx_error lrx_write_npy_vector(const char *path, lrx_scalar scalar, int64_t count,
                                       const double *values);

/* A general Matrix Market file: `coordinate` if sparse, else `array`. Reading it gives the same
 * doubles back. */
LRX_API lrx_error lrx_write_mtx(const char *path, const lrx_matrix *matrix);

#endif
