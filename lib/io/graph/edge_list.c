/* Edge lists: two ids on each line, then perhaps a weight and further columns. */
#include "lib/io/delimited/headings.h"
#include "lib/io/delimited/labels.h"
#include "lib/io/graph/formats.h"
#include "lib/io/size_limits.h"
#include "lib/io/text/ids.h"

enum {
    WIDEST_WITHOUT_NAMES = 8,
    FEWEST_EDGES_TO_DOUBT = 5
};

/* From 1973 in seconds to the far future in nanoseconds. */
static const double EARLIEST_TIME = 1e8, LATEST_TIME = 1e19;

typedef struct layout {
    lrx_sheet sheet;
    bool has_roles;      /* the header says which columns are the two ends */
    bool has_dictionary; /* lines end as NetworkX writes them: {'weight': 2.5} */
    bool ends_in_text;   /* so that the number of fields may vary */
    lrx_names *names;
} layout;

static lrx_error parse_dictionary(lrx_text text, double *weight)
{
    static const char KEY[] = "'weight':";
    text = lrx_trim(text);
    if (lrx_length(text) < 2 || *text.at != '{' || text.end[-1] != '}')
        return LRX_FAIL(LRX_ERROR_INPUT, "attributes in braces must follow the two ids");
    while (text.at < text.end && !lrx_starts_with(text, KEY))
        text.at++;
    if (text.at == text.end)
        return LRX_OK;
    text.at = lrx_skip_blanks(text.at + strlen(KEY), text.end);
    lrx_text number = text;
    if (lrx_starts_with(text, "np.")) /* np.float64(2.5) */
        while (number.at < number.end && *number.at++ != '(')
            ;
    const char *stop = lrx_parse_double(number, '.', weight);
    if (!stop || !strchr(",})", *stop) || !isfinite(*weight))
        return LRX_FAIL(LRX_ERROR_INPUT, "the weight \"%s\" is not a finite number",
                        lrx_excerpt_of(text).string);
    return LRX_OK;
}

static lrx_error parse_edge(const void *context, lrx_fields *fields, const lrx_record *record)
{
    const layout *l = context;
    const lrx_sheet *sheet = &l->sheet;
    double *weight = (double *)record->arrays[2] + record->index;
    *weight = 1;
    for (int64_t k = 0; k < sheet->width; k++) {
        lrx_field unused;
        if (k == sheet->row_field || k == sheet->column_field)
            LRX_TRY(lrx_take_id(fields, record, l->names,
                                (int32_t *)record->arrays[k != sheet->row_field] + record->index));
        else if (k == sheet->value_field)
            LRX_TRY(lrx_take_value(fields, weight));
        else if (l->ends_in_text)
            lrx_next_field(fields, &unused);
        else
            LRX_TRY(lrx_take_field(fields, &unused));
    }
    if (l->has_dictionary)
        return parse_dictionary((lrx_text){fields->at, fields->end}, weight);
    return l->ends_in_text ? LRX_OK : lrx_expect_end(fields);
}

/* Commas within the braces must not pass for the delimiter. */
static lrx_error find_dictionary(lrx_scanner *scanner, layout *l)
{
    lrx_sample sample;
    LRX_TRY(lrx_take_sample(scanner, lrx_dialect_of(scanner->options), &sample));
    if (sample.count == 0 || scanner->options->delimiter)
        return LRX_OK;
    const lrx_text line = lrx_trim(sample.lines[0].text);
    const lrx_text third = lrx_cell_at(&sample, 0, 2).field.text;
    l->has_dictionary = lrx_starts_with(third, "{") && line.end[-1] == '}';
    l->sheet = (lrx_sheet){.dialect = sample.dialect,
                           .width = 2,
                           .first_line = sample.lines[0].number,
                           .column_field = 1,
                           .value_field = -1};
    return LRX_OK;
}

static bool is_symmetric(const lrx_sample *sample)
{
    for (int64_t i = 0; i < sample->count; i++)
        for (int64_t j = 0; j < i; j++)
            if (lrx_cell_at(sample, i, j).value != lrx_cell_at(sample, j, i).value)
                return false;
    return true;
}

static bool may_be_table(const lrx_sample *sample, const layout *l)
{
    const int64_t width = l->sheet.width;
    if (sample->scanner->options->format || l->has_roles || width < 3 ||
        lrx_profile_line(sample, 0).numbers < lrx_min(width, LRX_SURVEYED_FIELDS) - 1)
        return false;
    if (width > WIDEST_WITHOUT_NAMES)
        return true;
    if (width == 3)
        return sample->is_whole_file && sample->count == 3 && is_symmetric(sample);
    return sample->is_whole_file &&
           (sample->count == width || (l->sheet.header.at && sample->count == width - 1));
}

/* The column after the ids, unless a header names another. -1 if there are no weights. */
static int64_t find_weights(const lrx_graph_reader *in, const lrx_sample *sample, const layout *l)
{
    const lrx_sheet *sheet = &l->sheet;
    lrx_sheet named = *sheet;
    named.kind = LRX_SHEET_TRIPLETS;
    const bool is_named =
        sheet->header.at && lrx_find_roles(sheet->header, &sheet->dialect, &named);
    const int64_t field =
        is_named ? named.value_field : lrx_max(sheet->row_field, sheet->column_field) + 1;
    if (in->options.weights != LRX_DETECT)
        return in->options.weights == LRX_YES ? field : -1;
    if (field >= sheet->width)
        return -1;
    const lrx_column_profile column = lrx_profile_column(sample, field);
    const lrx_text name = lrx_name_above(sheet, field);
    const bool is_whole = column.whole == column.count;
    const bool has_dates = !lrx_names_value(name) && column.count >= FEWEST_EDGES_TO_DOUBT &&
                           lrx_holds_dates(sample, field);
    const char *cause = NULL;
    if (column.numbers == 0 && column.texts > 0)
        cause = "holds text";
    else if (is_whole && column.smallest >= EARLIEST_TIME && column.smallest < LATEST_TIME)
        cause = "looks like a timestamp";
    else if (!is_named && l->has_roles)
        cause = "is not named \"weight\"";
    else if (has_dates || (is_whole && lrx_heading_of(name) != LRX_HEADING_OTHER))
        cause = "looks like a date or an id";
    if (!cause)
        return field;
    lrx_warn_at(in->scanner, sheet->first_line, "every edge gets the weight 1, as %s %s%s",
                lrx_label_of(sheet, field).string, cause,
                column.numbers > 0 ? "; if it is the weight, pass --weights yes" : "");
    return -1;
}

/* Row numbers under no header look like the nodes of a path, but outgrow the other two columns. */
static void doubt_first_column(const lrx_sample *sample, const lrx_sheet *sheet)
{
    if (sheet->header.at || sheet->width < 3 || sheet->dialect.delimiter == ' ' ||
        sample->count < FEWEST_EDGES_TO_DOUBT || lrx_cell_at(sample, 0, 0).value != 0 ||
        !lrx_profile_column(sample, 0).counts_up)
        return;
    const lrx_column_profile third = lrx_profile_column(sample, 2);
    if (third.whole + third.texts == third.count &&
        lrx_profile_column(sample, 1).distinct < sample->count)
        lrx_warn_at(sample->scanner, sheet->first_line,
                    "field 1 is read as a node; if it numbers the lines, add a header such as "
                    "\"index,source,target\"");
}

static lrx_error find_layout(const lrx_graph_reader *in, layout *l)
{
    lrx_scanner *scanner = in->scanner;
    lrx_sheet *sheet = &l->sheet;
    LRX_TRY(find_dictionary(scanner, l));
    if (l->has_dictionary) {
        lrx_note(scanner->notes, "two nodes and NetworkX's attributes on each line");
        return LRX_OK;
    }
    LRX_TRY(lrx_survey_sheet(scanner, LRX_SHEET_PAIRS, sheet));
    /* Reading on may move the header's text. */
    if (sheet->header.at) {
        char *copy;
        const int64_t length = lrx_length(sheet->header);
        LRX_ALLOC(scanner->arena, copy, length + 1);
        memcpy(copy, sheet->header.at, (size_t)length + 1);
        sheet->header = (lrx_text){copy, copy + length};
    }
    lrx_sample sample;
    LRX_TRY(lrx_take_sample(scanner, sheet->dialect, &sample));
    l->has_roles = sheet->header.at && lrx_find_roles(sheet->header, &sheet->dialect, sheet);
    if (may_be_table(&sample, l))
        return LRX_FAIL_AT(scanner, sheet->first_line,
                           "these %lld columns can be read two ways: pass --format edges for lines "
                           "that start with two nodes, or --format table for an adjacency matrix",
                           (long long)sheet->width);
    doubt_first_column(&sample, sheet);
    sheet->value_field = find_weights(in, &sample, l);
    const int64_t used =
        lrx_max(lrx_max(sheet->row_field, sheet->column_field), sheet->value_field) + 1;
    for (int64_t k = used; k < lrx_min(sheet->width, WIDEST_WITHOUT_NAMES); k++)
        l->ends_in_text |= lrx_profile_column(&sample, k).texts > 0;
    sheet->width = lrx_max(sheet->width, used);
    sheet->kind = LRX_SHEET_TRIPLETS;
    lrx_note_fields(scanner, sheet, (const char *[]){"sources", "targets", "weights"});
    return lrx_find_number_format(&sample, sheet);
}

/* A header such as "person,friend", or pandas' "0,1", looks like any edge, but it stands alone. */
static void doubt_first_edge(const lrx_scanner *scanner, const layout *l, const lrx_entries *arcs)
{
    const int32_t a = arcs->row[0], b = arcs->col[0];
    const bool may_be_header =
        (a < 0 && b < 0) || (a == 0 && b == 1 && l->sheet.dialect.delimiter != ' ');
    if (!may_be_header || l->sheet.header.at || scanner->options->header != LRX_DETECT ||
        arcs->count < FEWEST_EDGES_TO_DOUBT || l->has_dictionary || l->sheet.value_field >= 0)
        return;
    for (int64_t k = 1; k < arcs->count; k++)
        if (arcs->row[k] == a || arcs->row[k] == b || arcs->col[k] == a || arcs->col[k] == b)
            return;
    lrx_warn_at(scanner, l->sheet.first_line,
                "this line is read as an edge; if it names the columns, pass --header yes");
}

lrx_error lrx_read_edge_list(lrx_graph_reader *in)
{
    const lrx_reader *reader = in->reader;
    LRX_SCOPED_ARENA(scratch);
    lrx_names names = {&scratch};
    layout l = {.names = &names};
    LRX_TRY(find_layout(in, &l));
    lrx_records records = {.dialect = &l.sheet.dialect,
                           .parse = parse_edge,
                           .context = &l,
                           .sizes = {sizeof(int32_t), sizeof(int32_t), sizeof(double)},
                           .least_fields = 2,
                           .may_end_in_footer = !l.has_dictionary};
    const lrx_error error = lrx_read_records(in->scanner, &records);
    if (error == LRX_ERROR_INPUT && in->fits_metis_so_far)
        lrx_set_error_message("%s (read as an edge list; for a METIS file, pass --format metis)",
                              lrx_error_message());
    LRX_TRY(error);
    if (records.count == 0)
        return LRX_FAIL(LRX_ERROR_INPUT, "%s: the file has no edges", reader->name);
    lrx_entries arcs = {.count = records.count,
                        .row = records.arrays[0],
                        .col = records.arrays[1],
                        .values = records.arrays[2]};
    doubt_first_edge(in->scanner, &l, &arcs);
    lrx_id_list ids;
    LRX_TRY(lrx_number_ids(&names, (int32_t *[]){arcs.row, arcs.col}, 2, arcs.count, reader->kept,
                           &ids));
    lrx_arena_free(&scratch);
    arcs.rows = ids.count;
    reader->input->row_names = ids.ids;
    in->has_weights = l.sheet.value_field >= 0;
    for (int64_t k = 0; k < arcs.count && l.has_dictionary; k++)
        in->has_weights |= arcs.values[k] != 1;
    return lrx_keep_arcs(in, arcs);
}
