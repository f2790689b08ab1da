/* Dense tables, with or without names for their rows and columns. */
#include "lib/io/delimited/sheet.h"
#include "lib/io/parts/part.h"
#include "lib/io/size_limits.h"
#include "lib/io/text/records.h"

typedef struct table {
    const lrx_sheet *sheet;
    int64_t cols;
    lrx_names *row_names;
    lrx_names *texts; /* NULL unless the columns that are left out are kept */
} table;

static lrx_error explain_cell(const table *t, const lrx_fields *fields, const lrx_record *record,
                              int64_t field)
{
    if (fields->taken <= field)
        return LRX_FAIL(LRX_ERROR_INPUT, "too few fields: the line has %lld, and others have %lld",
                        (long long)fields->taken, (long long)t->sheet->width);
    if (!strstr(lrx_error_message(), "not a number"))
        return LRX_ERROR_INPUT;
    const bool may_be_header = record->line == t->sheet->first_line && !t->sheet->header.at;
    return LRX_FAIL(LRX_ERROR_INPUT, "%s%s%s", lrx_error_message(),
                    may_be_header ? "; if the line is a header, pass --header yes" : "",
                    fields->taken == 1 ? "; if the column holds names, pass --row-names yes" : "");
}

static lrx_error parse_row(const void *context, lrx_fields *fields, const lrx_record *record)
{
    const table *t = context;
    if (t->sheet->has_row_names) {
        lrx_field name;
        LRX_TRY(lrx_take_field(fields, &name));
        LRX_TRY(lrx_record_name(record, t->row_names, name,
                                (int32_t *)record->arrays[1] + record->index));
    }
    double *values = (double *)record->arrays[0] + record->index * t->cols;
    const bool *is_left_out = t->sheet->is_left_out;
    int64_t texts = record->index * t->sheet->left_out;
    for (int64_t k = t->sheet->has_row_names; k < t->sheet->width; k++) {
        lrx_field text;
        if (is_left_out && is_left_out[k]) {
            lrx_next_field(fields, &text);
            if (t->texts)
                LRX_TRY(lrx_record_name(record, t->texts, text,
                                        (int32_t *)record->arrays[2] + texts++));
        } else if (lrx_take_value(fields, values++) != LRX_OK) {
            return explain_cell(t, fields, record, k);
        }
    }
    return lrx_expect_end(fields);
}

static lrx_error read_column_names(const lrx_reader *reader, const table *t)
{
    LRX_SCOPED_ARENA(scratch);
    lrx_names names = {&scratch};
    lrx_fields fields = lrx_fields_of(t->sheet->header, &t->sheet->dialect);
    lrx_field field;
    int32_t *numbers;
    LRX_ALLOC(&scratch, numbers, t->cols);
    if (t->sheet->has_row_names && !t->sheet->header_is_short)
        lrx_next_field(&fields, &field);
    for (int64_t k = t->sheet->has_row_names, col = 0; k < t->sheet->width; k++) {
        lrx_next_field(&fields, &field);
        if (!t->sheet->is_left_out || !t->sheet->is_left_out[k])
            LRX_TRY(lrx_names_add(&names, field, &numbers[col++]));
    }
    return lrx_names_list(&names, numbers, t->cols, reader->kept, &reader->input->column_names);
}

static lrx_error list_names(const lrx_reader *reader, const lrx_names *names, int32_t *codes,
                            int64_t count, const char *const **out)
{
    for (int64_t i = 0; i < count; i++)
        codes[i] = -1 - codes[i];
    return lrx_names_list(names, codes, count, reader->kept, out);
}

static lrx_error keep_row_names(const lrx_reader *reader, const lrx_names *names, int32_t *codes,
                                int64_t rows)
{
    /* A sheet that starts in its second column. */
    if (names->count == 1 && lrx_length(lrx_name(names, 0)) == 0)
        return LRX_OK;
    return list_names(reader, names, codes, rows, &reader->input->row_names);
}

static lrx_error keep_text_headings(const lrx_reader *reader, const lrx_sheet *sheet)
{
    lrx_input *input = reader->input;
    int64_t *places;
    const char **headings;
    LRX_ALLOC(reader->kept, places, sheet->left_out);
    LRX_ZEROS(reader->kept, headings, sheet->left_out);
    for (int64_t k = sheet->has_row_names; k < sheet->width; k++)
        if (sheet->is_left_out[k]) {
            places[input->text_columns] = k - sheet->has_row_names - input->text_columns;
            LRX_TRY(lrx_keep_heading(sheet, k, reader->kept, &headings[input->text_columns++]));
        }
    input->text_places = places;
    input->text_headings = headings;
    return LRX_OK;
}

static bool last_row_holds_sums(const lrx_matrix *m)
{
    const double *last = m->values + (m->rows - 1) * m->cols;
    for (int64_t j = 0; j < m->cols; j++) {
        double sum = 0, size = 0;
        for (const double *value = m->values + j; value < last; value += m->cols)
            if (!isnan(*value)) {
                sum += *value;
                size += fabs(*value);
            }
        if (fabs(last[j] - sum) > 1e-3 * size)
            return false;
    }
    return true;
}

static lrx_error drop_totals(const lrx_reader *reader, const lrx_scanner *scanner, int64_t line)
{
    static const char *const words[] = {"total", "totals", "sum", "grand total", NULL};
    lrx_input *input = reader->input;
    const char *name = input->row_names[input->matrix.rows - 1];
    if (lrx_find_word(lrx_text_of(name), words) < 0 || (reader->part && reader->part->rows_follow))
        return LRX_OK;
    LRX_TRY(lrx_refuse_slice(reader, "a table that may end in a row of totals"));
    if (input->matrix.rows < 3)
        return LRX_OK;
    const bool sums = last_row_holds_sums(&input->matrix);
    input->matrix.rows -= sums;
    if (sums)
        lrx_note(reader->notes, "left out the totals on line %lld", (long long)line);
    lrx_warn_at(scanner, line, "the row \"%s\" %s", name,
                sums ? "holds the totals of the columns and is left out"
                     : "is kept as data, because it is not the total of the other rows");
    return LRX_OK;
}

static void drop_empty_last_column(const lrx_scanner *scanner, int64_t line, lrx_matrix *m)
{
    double *values = (double *)m->values;
    for (int64_t i = 1; i <= m->rows; i++)
        if (m->cols == 1 || !isnan(values[i * m->cols - 1]))
            return;
    m->cols--;
    lrx_note(scanner->notes, "left out an empty last column");
    for (int64_t i = 1; i < m->rows; i++)
        memmove(values + i * m->cols, values + i * (m->cols + 1), (size_t)m->cols * sizeof *values);
    lrx_warn_at(scanner, line,
                "every line ends in a delimiter, which is not taken for one more column; write NA "
                "to keep an unobserved last column");
}

lrx_error lrx_read_table(const lrx_reader *reader, lrx_scanner *scanner, const lrx_sheet *sheet)
{
    lrx_names row_names = {reader->scratch}, texts = {reader->scratch};
    const table t = {sheet, sheet->width - sheet->has_row_names - sheet->left_out, &row_names,
                     reader->options->whole_table && sheet->left_out > 0 ? &texts : NULL};
    if (t.cols == 0)
        return LRX_FAIL_AT(scanner, sheet->first_line,
                           "no column of numbers follows the row names");
    if (sheet->header.at)
        LRX_TRY(lrx_at_line(scanner, sheet->header_line, read_column_names(reader, &t)));
    if (sheet->has_row_names)
        LRX_TRY(lrx_keep_heading(sheet, 0, reader->kept, &reader->input->row_heading));
    if (t.texts)
        LRX_TRY(keep_text_headings(reader, sheet));
    lrx_records records = {
        .dialect = &sheet->dialect,
        .parse = parse_row,
        .context = &t,
        .sizes = {t.cols * (int64_t)sizeof(double), sheet->has_row_names ? sizeof(int32_t) : 0,
                  reader->input->text_columns * (int64_t)sizeof(int32_t)},
        .least_fields = t.cols,
        .may_end_in_footer = true,
        .keeps_empty_lines = sheet->keeps_empty_rows,
        .first_empty_line = sheet->first_empty_line,
    };
    LRX_TRY(lrx_read_records(scanner, &records));
    if (records.count == 0 && lrx_is_sliced(reader->part))
        return LRX_OK;
    if (records.count < 1 || records.count > LRX_MAX_DIMENSION)
        return LRX_FAIL(LRX_ERROR_INPUT, "%s: the table has %lld rows; it must have from 1 to %d",
                        reader->name, (long long)records.count, LRX_MAX_DIMENSION);
    const bool has_gaps = records.first_empty_line && records.first_empty_line < records.last_line;
    if (has_gaps)
        lrx_note(reader->notes, "skipped rows of empty cells");
    if (has_gaps && !sheet->has_row_names)
        lrx_warn_at(scanner, records.first_empty_line,
                    "rows of empty cells are skipped; write NA to keep an unobserved row");

    lrx_input *input = reader->input;
    input->format = "table";
    input->matrix = (lrx_matrix){LRX_ROW_MAJOR, LRX_REAL, records.count, t.cols, records.arrays[0]};
    lrx_arena_move(reader->scratch, reader->kept, records.arrays[0]);
    if (sheet->has_row_names)
        LRX_TRY(keep_row_names(reader, &row_names, records.arrays[1], records.count));
    if (t.texts)
        LRX_TRY(list_names(reader, &texts, records.arrays[2], records.count * sheet->left_out,
                           &input->texts));
    if (sheet->may_end_in_delimiter)
        drop_empty_last_column(scanner, sheet->first_line, &input->matrix);
    return input->row_names ? drop_totals(reader, scanner, records.last_line) : LRX_OK;
}
