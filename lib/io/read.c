/* Opening an input, and handing it to the reader of its format. */
#include "lib/base/options.h"
#include "lib/base/runtime.h"
#include "lib/io/delimited/sheet.h"
#include "lib/io/parts/part.h"
#include "lib/io/size_limits.h"

typedef enum format {
    DETECT = -1,
    MTX,
    NPY,
    NPZ,
    MAT,
    TABLE,
    TRIPLETS,
    Y4M
} format;

static const char *const FORMAT_NAMES[] = {"mtx",   "npy",      "npz", "mat",
                                           "table", "triplets", "y4m", NULL};

static bool has_magic(lrx_text bytes, const char *magic)
{
    return lrx_length(bytes) >= (int64_t)strlen(magic) && !memcmp(bytes.at, magic, strlen(magic));
}

static lrx_error first_bytes(lrx_source *source, lrx_text *out)
{
    size_t got;
    LRX_TRY(lrx_source_peek(source, 128, &out->at, &got));
    out->end = out->at + got;
    return LRX_OK;
}

/* AVI, MP4 and QuickTime, Matroska and WebM, an MPEG program stream, or GIF. */
static bool is_encoded_video(lrx_text bytes)
{
    return lrx_length(bytes) >= 12 &&
           ((has_magic(bytes, "RIFF") && !memcmp(bytes.at + 8, "AVI ", 4)) ||
            (bytes.at[0] == 0 && !memcmp(bytes.at + 4, "ftyp", 4)) ||
            has_magic(bytes, "\x1a\x45\xdf\xa3") || !memcmp(bytes.at, "\0\0\1\xba", 4) ||
            has_magic(bytes, "GIF89a"));
}

lrx_error lrx_refuse_foreign_format(lrx_source *source)
{
    static const char PICKLE[] = "a Python pickle, which is never loaded; use numpy.save";
    static const char *const formats[][2] = {
        {"\x80\x02", PICKLE},
        {"\x80\x03", PICKLE},
        {"\x80\x04", PICKLE},
        {"\x80\x05", PICKLE},
        {"BZh91AY", "compressed with bzip2; unpack it, or pipe it to standard input"},
        {"\3757zXZ", "compressed with xz; unpack it, or pipe it to standard input"},
        {"\x28\xb5\x2f\xfd", "compressed with zstd; unpack it, or pipe it to standard input"},
        {"\xd0\xcf\x11\xe0", "an Excel workbook; save the sheet as CSV"},
        {"\x89HDF", "an HDF5 file; save the array as .npy"},
        {"PAR1\x15", "a Parquet file; save it as CSV"},
        {"RDX3\n", "an R data file; use write.csv or Matrix::writeMM"},
    };
    lrx_text bytes;
    LRX_TRY(first_bytes(source, &bytes));
    for (size_t i = 0; i < sizeof formats / sizeof *formats; i++)
        if (has_magic(bytes, formats[i][0]))
            return LRX_FAIL(LRX_ERROR_INPUT, "%s: this is %s", source->name, formats[i][1]);
    if (is_encoded_video(bytes))
        return LRX_FAIL(LRX_ERROR_INPUT,
                        "%s: this is an encoded video; decode it with \"ffmpeg -i FILE -pix_fmt "
                        "yuv420p -f yuv4mpegpipe - | lowrex rpca -\"",
                        source->name);
    return lrx_check_octave_text(source);
}

lrx_error lrx_read_input_options(const lrx_input_options *given, lrx_input_options *out)
{
    LRX_TRY(lrx_read_options(given, out, sizeof *out, "lrx_input_options"));
    if (out->delimiter && !strchr(",;|\t :", out->delimiter))
        return LRX_FAIL(LRX_ERROR_ARGUMENT,
                        "--delimiter must be a comma, a semicolon, a bar, a tab or a space");
    if (out->decimal_mark && !strchr(".,", out->decimal_mark))
        return LRX_FAIL(LRX_ERROR_ARGUMENT, "--decimal must be a point or a comma");
    if ((unsigned)out->header > LRX_NO || (unsigned)out->row_names > LRX_NO)
        return LRX_FAIL(LRX_ERROR_ARGUMENT, "header and row_names must be values of lrx_choice");
    LRX_TRY(lrx_decoder_start(out->encoding, lrx_text_of(""), &(lrx_decoder){0}));
    return lrx_check_nonnegative(out->threads, "threads");
}

bool lrx_has_extension(const char *path, const char *extension)
{
    lrx_text name = lrx_text_of(path);
    if (lrx_length(name) > 3 && lrx_starts_with((lrx_text){name.end - 3, name.end}, ".gz"))
        name.end -= 3;
    const int64_t length = (int64_t)strlen(extension);
    return lrx_length(name) > length &&
           lrx_starts_with((lrx_text){name.end - length, name.end}, extension);
}

/* The content decides. An extension only keeps a damaged file from passing for a table. */
static format detect_binary(lrx_text bytes, const char *path)
{
    if (has_magic(bytes, "\x93NUMPY"))
        return NPY;
    if (has_magic(bytes, "YUV4MPEG2") || lrx_has_extension(path, ".y4m"))
        return Y4M;
    if (has_magic(bytes, "PK\x03\x04") || has_magic(bytes, "PK\x05\x06"))
        return NPZ;
    if (has_magic(bytes, "MATLAB 5.0 MAT") || has_magic(bytes, "MATLAB 7.3 MAT"))
        return MAT;
    if (lrx_has_extension(path, ".mat") && memchr(bytes.at, 0, (size_t)lrx_length(bytes)))
        return MAT;
    return lrx_has_extension(path, ".npy") ? NPY : lrx_has_extension(path, ".npz") ? NPZ : DETECT;
}

lrx_error lrx_find_binary_format(const lrx_reader *reader, const char **name)
{
    lrx_text bytes;
    LRX_TRY(first_bytes(reader->source, &bytes));
    if (lrx_length(bytes) == 0)
        return LRX_FAIL(LRX_ERROR_INPUT, "%s: the file is empty", reader->name);
    const format found = detect_binary(bytes, reader->path);
    *name = found == DETECT ? "" : FORMAT_NAMES[found];
    return LRX_OK;
}

static bool has_mtx_banner(lrx_text lines)
{
    while (lines.at < lines.end) {
        const lrx_text line = lrx_take_line(&lines);
        if (lrx_is_mtx_banner(line))
            return true;
        if (!lrx_is_remark(line, &(lrx_dialect){0}))
            break;
    }
    return false;
}

lrx_error lrx_read_sheet(const lrx_reader *reader, lrx_scanner *scanner, lrx_sheet_kind kind)
{
    lrx_sheet sheet;
    LRX_TRY(lrx_survey_sheet(scanner, kind, &sheet));
    if (sheet.kind == LRX_SHEET_TABLE && sheet.may_end_in_delimiter)
        LRX_TRY(lrx_refuse_slice(reader, "a table whose last column may be empty"));
    return sheet.kind == LRX_SHEET_TABLE ? lrx_read_table(reader, scanner, &sheet)
                                         : lrx_read_triplets(reader, scanner, &sheet);
}

static lrx_error read_text(const lrx_reader *reader, format chosen)
{
    lrx_scanner scanner;
    LRX_TRY(lrx_scanner_start(reader->source, reader->options, reader->scratch, &scanner));
    scanner.part = reader->part;
    scanner.notes = reader->notes;
    LRX_TRY(lrx_scanner_fill(&scanner, LRX_BLOCK_BYTES));
    if (chosen == DETECT &&
        (has_mtx_banner(scanner.waiting) || lrx_has_extension(reader->path, ".mtx")))
        chosen = MTX;
    if (chosen == MTX)
        return lrx_read_mtx(reader, &scanner);
    const lrx_sheet_kind kind = chosen == TABLE      ? LRX_SHEET_TABLE
                                : chosen == TRIPLETS ? LRX_SHEET_TRIPLETS
                                                     : LRX_SHEET_MATRIX;
    return lrx_read_sheet(reader, &scanner, kind);
}

static lrx_error read_format(const lrx_reader *reader, format chosen)
{
    const char *binary;
    LRX_TRY(lrx_refuse_foreign_format(reader->source));
    LRX_TRY(lrx_find_binary_format(reader, &binary));
    switch (chosen == DETECT ? (format)lrx_find_word(lrx_text_of(binary), FORMAT_NAMES) : chosen) {
    case NPY:
        return lrx_read_npy(reader);
    case NPZ:
        LRX_TRY(lrx_refuse_slice(reader, "an .npz file"));
        return lrx_read_npz(reader);
    case MAT:
        LRX_TRY(lrx_refuse_slice(reader, "a .mat file"));
        return lrx_read_mat(reader);
    case Y4M:
        LRX_TRY(lrx_refuse_slice(reader, "a video"));
        return lrx_read_y4m(reader);
    default:
        return read_text(reader, chosen);
    }
}

lrx_error lrx_read_piece(const char *path, const lrx_input_options *options, lrx_part *part,
                         lrx_input **out)
{
    if (!path || !out)
        return LRX_FAIL(LRX_ERROR_ARGUMENT,
                        "lrx_read_matrix needs a path and a place for the result");
    *out = NULL;
    lrx_input_options checked;
    LRX_TRY(lrx_read_input_options(options, &checked));
    const format chosen =
        checked.format ? (format)lrx_find_word(lrx_text_of(checked.format), FORMAT_NAMES) : DETECT;
    if (checked.format && chosen == DETECT)
        return LRX_FAIL(
            LRX_ERROR_ARGUMENT,
            "--format is \"%s\"; a matrix is mtx, npy, npz, mat, table, triplets or y4m",
            checked.format);
    LRX_USE_THREADS(checked.threads, NULL, NULL);
    LRX_SCOPED_ARENA(scratch);
    LRX_SCOPED_ARENA(kept);
    lrx_source *source LRX_CLOSED_WITH_SCOPE = NULL;
    lrx_owned_input *owned;
    LRX_ZEROS(&kept, owned, 1);
    LRX_TRY(lrx_source_open(path, &scratch, &source));
    lrx_notes notes = {0};
    const lrx_reader reader = {path,          source->name, &checked,
                               source,        &scratch,     &kept,
                               &owned->input, part,         part ? &part->notes : &notes};
    LRX_TRY(read_format(&reader, chosen));
    if (!part)
        LRX_TRY(lrx_describe_input(&owned->input, owned->input.matrix.rows, &notes, &kept));
    lrx_arena_move_all(&kept, &owned->arena);
    *out = &owned->input;
    return LRX_OK;
}

lrx_error lrx_read_matrix(const char *path, const lrx_input_options *options, lrx_input **out)
{
    return lrx_read_piece(path, options, NULL, out);
}

void lrx_input_free(lrx_input *input)
{
    if (input)
        lrx_arena_free(&((lrx_owned_input *)input)->arena);
}
