/* Lines that start from a row id and a column id: triplets with a value, and pairs without. */
#include "lib/io/delimited/sheet.h"
#include "lib/io/entries.h"
#include "lib/io/text/ids.h"

#include <stdio.h>

enum {
    ROWS,
    COLUMNS,
    VALUES_OR_LINES
};

typedef struct id_lines {
    const lrx_sheet *sheet;
    int64_t needed; /* fields */
    lrx_names *names[2];
} id_lines;

typedef struct owned_pairs {
    lrx_pairs pairs;
    lrx_arena arena;
} owned_pairs;

static lrx_error parse_line(const void *context, lrx_fields *fields, const lrx_record *record)
{
    const id_lines *lines = context;
    const lrx_sheet *sheet = lines->sheet;
    const bool is_pair = sheet->kind == LRX_SHEET_PAIRS;
    for (int64_t k = 0; k < (is_pair ? lines->needed : lrx_max(lines->needed, sheet->width)); k++) {
        const int side = k == sheet->column_field ? COLUMNS : ROWS;
        lrx_field unused;
        if (k == sheet->row_field || k == sheet->column_field)
            LRX_TRY(lrx_take_id(fields, record, lines->names[side],
                                (int32_t *)record->arrays[side] + record->index));
        else if (k == sheet->value_field)
            LRX_TRY(
                lrx_take_value(fields, (double *)record->arrays[VALUES_OR_LINES] + record->index));
        else
            lrx_next_field(fields, &unused);
    }
    if (is_pair)
        ((int64_t *)record->arrays[VALUES_OR_LINES])[record->index] = record->line;
    /* A field too many may be a delimiter within an id or a number, which shifts the value. */
    return is_pair ? LRX_OK : lrx_expect_end(fields);
}

/* Leaves numbered ids in the records, and their lists in `kept`. */
static lrx_error read_id_lines(lrx_scanner *scanner, const lrx_sheet *sheet, lrx_arena *kept,
                               lrx_records *records, lrx_id_list *lists)
{
    LRX_SCOPED_ARENA(scratch);
    lrx_names names[2] = {{&scratch, scanner->part != NULL}, {&scratch, scanner->part != NULL}};
    const bool shared = scanner->options->shared_ids;
    const int64_t last =
        lrx_max(lrx_max(sheet->row_field, sheet->column_field), sheet->value_field);
    const id_lines lines = {sheet, last + 1, {&names[ROWS], &names[shared ? ROWS : COLUMNS]}};
    lrx_note_fields(scanner, sheet, (const char *[]){"rows", "columns", "values"});
    *records = (lrx_records){
        .dialect = &sheet->dialect,
        .parse = parse_line,
        .context = &lines,
        .sizes = {sizeof(int32_t), sizeof(int32_t), sizeof(double)},
        .least_fields = 2,
        .may_end_in_footer = true,
    };
    const lrx_error error = lrx_read_records(scanner, records);
    records->context = NULL;
    LRX_TRY(error);
    int32_t *const codes[] = {records->arrays[ROWS], records->arrays[COLUMNS]};
    LRX_TRY(lrx_number_ids(&names[ROWS], codes, 1 + shared, records->count, kept, &lists[ROWS]));
    lists[COLUMNS] = lists[ROWS];
    if (shared)
        return LRX_OK;
    return lrx_number_ids(&names[COLUMNS], codes + 1, 1, records->count, kept, &lists[COLUMNS]);
}

lrx_error lrx_read_triplets(const lrx_reader *reader, lrx_scanner *scanner, const lrx_sheet *sheet)
{
    lrx_records records;
    lrx_id_list lists[2];
    LRX_TRY(lrx_keep_heading(sheet, sheet->row_field, reader->kept, &reader->input->row_heading));
    LRX_TRY(
        lrx_keep_heading(sheet, sheet->column_field, reader->kept, &reader->input->column_heading));
    LRX_TRY(read_id_lines(scanner, sheet, reader->kept, &records, lists));
    if (records.count == 0 && !reader->part)
        return LRX_FAIL(LRX_ERROR_INPUT, "%s: the file has no triplets", reader->name);
    reader->input->format = "triplets";
    reader->input->row_names = lists[ROWS].ids;
    reader->input->column_names = lists[COLUMNS].ids;
    const lrx_entries entries = {.rows = lists[ROWS].count,
                                 .cols = lists[COLUMNS].count,
                                 .count = records.count,
                                 .row = records.arrays[ROWS],
                                 .col = records.arrays[COLUMNS],
                                 .values = records.arrays[VALUES_OR_LINES]};
    return lrx_keep_entries(reader, &entries);
}

/* A Matrix Market file serves as a list of pairs, without its line of sizes. */
static lrx_error skip_mtx_header(lrx_scanner *scanner)
{
    LRX_TRY(lrx_scanner_fill(scanner, 1));
    lrx_text rest = scanner->waiting, line;
    if (rest.at == rest.end || !lrx_is_mtx_banner(lrx_take_line(&rest)))
        return LRX_OK;
    do
        LRX_TRY(lrx_scanner_line(scanner, &line));
    while (line.at && lrx_is_remark(line, &(lrx_dialect){0}));
    return LRX_OK;
}

lrx_error lrx_read_pairs(const char *path, const lrx_input_options *options, lrx_pairs **out)
{
    if (!path || !out)
        return LRX_FAIL(LRX_ERROR_ARGUMENT,
                        "lrx_read_pairs needs a path and a place for the result");
    *out = NULL;
    lrx_input_options checked;
    LRX_TRY(lrx_read_input_options(options, &checked));
    LRX_USE_THREADS(checked.threads, NULL, NULL);
    LRX_SCOPED_ARENA(scratch);
    LRX_SCOPED_ARENA(kept);
    lrx_source *source LRX_CLOSED_WITH_SCOPE = NULL;
    lrx_scanner scanner;
    lrx_sheet sheet;
    lrx_records records;
    lrx_id_list lists[2];
    owned_pairs *owned;
    LRX_ZEROS(&kept, owned, 1);
    LRX_TRY(lrx_source_open(path, &scratch, &source));
    LRX_TRY(lrx_refuse_foreign_format(source));
    LRX_TRY(lrx_scanner_start(source, &checked, &scratch, &scanner));
    lrx_notes notes = {0};
    scanner.notes = &notes;
    LRX_TRY(skip_mtx_header(&scanner));
    LRX_TRY(lrx_survey_sheet(&scanner, LRX_SHEET_PAIRS, &sheet));
    LRX_TRY(read_id_lines(&scanner, &sheet, &kept, &records, lists));
    owned->pairs = (lrx_pairs){.count = records.count,
                               .rows = records.arrays[ROWS],
                               .columns = records.arrays[COLUMNS],
                               .lines = records.arrays[VALUES_OR_LINES],
                               .row_ids = lists[ROWS].ids,
                               .column_ids = lists[COLUMNS].ids,
                               .row_id_count = lists[ROWS].count,
                               .column_id_count = lists[COLUMNS].count,
                               .had_header = sheet.header.at != NULL};
    char shape[LRX_NOTE_BYTES];
    snprintf(shape, sizeof shape, "%lld pair%s", (long long)records.count,
             lrx_plural(records.count));
    LRX_TRY(lrx_join_notes(shape, &notes, &kept, &owned->pairs.description));
    for (int a = ROWS; a <= VALUES_OR_LINES; a++)
        lrx_arena_move(&scratch, &owned->arena, records.arrays[a]);
    lrx_arena_move_all(&kept, &owned->arena);
    *out = &owned->pairs;
    return LRX_OK;
}

void lrx_pairs_free(lrx_pairs *pairs)
{
    if (pairs)
        lrx_arena_free(&((owned_pairs *)pairs)->arena);
}
