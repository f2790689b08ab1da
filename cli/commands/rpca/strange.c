#include "strange.h"

#include "arrays.h"
#include "input.h"
#include "noise.h"
#include "plot/plot.h"
#include "report.h"
#include "saved_report.h"

#include <inttypes.h>
#include <math.h>
#include <stdlib.h>
#include <string.h>

enum {
    MOST_SUMMARIZED = 3,
    LONGEST_ID = 40 /* bytes, in the summary */
};

static const char REFERENCE_FILE[] = "score_reference.npy";

/* Of equal ones the first in the table comes first, in whatever order they are stored. */
static bool is_worse(const struct worst_entry *a, const struct worst_entry *b)
{
    if (a->score != b->score)
        return a->score > b->score;
    return a->row != b->row ? a->row < b->row : a->col < b->col;
}

static void keep_if_worst(worst_entries *worst, struct worst_entry entry)
{
    int place = worst->count;
    for (; place > 0 && is_worse(&entry, worst->entries + place - 1); place--)
        if (place < MOST_REPORTED)
            worst->entries[place] = worst->entries[place - 1];
    if (place < MOST_REPORTED)
        worst->entries[place] = entry;
    worst->count += worst->count < MOST_REPORTED;
}

void note_outlier(worst_entries *worst, int64_t row, int64_t col, double value, double fitted)
{
    const lrx_factors *x = &worst->fit->low_rank;
    const double levels = fabs(value - fitted) / noise_level(worst->fit, row, col);
    if (plot_wanted())
        plot_note_outlier(row, x->rows, col, x->cols);
    keep_if_worst(worst, (struct worst_entry){levels, row, col, value, fitted});
}

/* `blame` is NULL for columns. */
static void save_scores(const char *file, const char *header, const lrx_input *input, int64_t count,
                        const lrx_line_score *scores, const int64_t *blame)
{
    csv *table = csv_open(file, header);
    for (int64_t i = 0; i < count; i++) {
        csv_id(table, blame ? row_ids(input) : column_ids(input), i);
        csv_real(table, scores[i].score);
        csv_real(table, scores[i].residual);
        csv_real(table, scores[i].leverage);
        csv_integer(table, scores[i].observed);
        for (int k = 0; blame && k < LRX_MOST_BLAMED; k++)
            if (blame[i * LRX_MOST_BLAMED + k] == LRX_UNKNOWN)
                csv_blank(table);
            else
                csv_id(table, column_ids(input), blame[i * LRX_MOST_BLAMED + k]);
        csv_end_line(table);
    }
    csv_close(table);
}

void save_strangeness(const lrx_input *input, const lrx_strangeness *scores)
{
    save_scores("row_scores.csv", "id,score,residual,leverage,observed,blame_1,blame_2,blame_3",
                input, scores->rows, scores->row_scores, scores->blame);
    if (!scores->column_scores)
        return;
    save_scores("column_scores.csv", "id,score,residual,leverage,observed", input, scores->cols,
                scores->column_scores, NULL);
    save_vector(REFERENCE_FILE, LRX_REAL, scores->reference_size, scores->reference);
}

static void report_id(const char *key, axis_ids ids, int64_t index)
{
    if (ids.names)
        report_text(key, ids.names[index]);
    else
        report_integer(key, ids.first + index);
}

typedef struct id_text {
    char text[LONGEST_ID + sizeof "\"...\""];
} id_text;

/* A name is cut between characters, and loses those that a terminal would act on. */
static id_text text_of(axis_ids ids, int64_t index)
{
    id_text id;
    if (!ids.names) {
        snprintf(id.text, sizeof id.text, "%" PRId64, ids.first + index);
        return id;
    }
    const char *name = ids.names[index];
    int length = (int)strnlen(name, LONGEST_ID);
    while (length > 0 && (name[length] & 0xc0) == 0x80)
        length--;
    snprintf(id.text, sizeof id.text, "\"%.*s%s\"", length, name, name[length] ? "..." : "");
    for (char *c = id.text; *c; c++)
        if ((unsigned char)*c < ' ' || *c == '\x7f')
            *c = '?';
    return id;
}

static worst_entries strangest(int64_t count, const lrx_line_score *scores)
{
    worst_entries worst = {0};
    for (int64_t i = 0; i < count; i++)
        if (scores[i].observed > 0)
            keep_if_worst(&worst, (struct worst_entry){scores[i].score, i});
    return worst;
}

/* Reports the columns, and returns them as words. The caller frees those. */
static char *report_blame(axis_ids columns, const int64_t *blame)
{
    char *text = format_text("%s", "");
    report_open("blame", '[');
    for (int k = 0; k < LRX_MOST_BLAMED && blame[k] != LRX_UNKNOWN; k++) {
        const char *lead = k > 0                     ? ", "
                           : columns.names           ? " in "
                           : blame[1] == LRX_UNKNOWN ? " in column "
                                                     : " in columns ";
        char *longer = format_text("%s%s%s", text, lead, text_of(columns, blame[k]).text);
        free(text);
        text = longer;
        report_id(NULL, columns, blame[k]);
    }
    report_close(']');
    return text;
}

/* `blame` is NULL for columns. */
static void report_lines(const lrx_input *input, int64_t count, const lrx_line_score *scores,
                         const int64_t *blame)
{
    const axis_ids ids = blame ? row_ids(input) : column_ids(input);
    const worst_entries worst = strangest(count, scores);
    report_open(blame ? "strangest_rows" : "strangest_columns", '[');
    for (int k = 0; k < worst.count; k++) {
        const int64_t i = worst.entries[k].row;
        report_open(NULL, '{');
        report_id("id", ids, i);
        report_real("score", scores[i].score);
        report_real("residual", scores[i].residual);
        report_real("leverage", scores[i].leverage);
        char *columns = blame ? report_blame(column_ids(input), blame + i * LRX_MOST_BLAMED) : NULL;
        report_close('}');
        if (k < (blame ? MOST_SUMMARIZED : 1))
            summarize(blame && k == 0 ? "strangest" : "", "%s %s scores %.3g, by its %s%s",
                      blame ? "row" : "column", text_of(ids, i).text, scores[i].score,
                      scores[i].leverage > scores[i].residual ? "leverage" : "residual",
                      blame ? columns : "");
        free(columns);
    }
    report_close(']');
}

static void report_entries(const lrx_input *input, const worst_entries *worst)
{
    report_open("strangest_entries", '[');
    for (int k = 0; k < worst->count; k++) {
        const struct worst_entry *e = worst->entries + k;
        report_open(NULL, '{');
        report_id("row", row_ids(input), e->row);
        report_id("column", column_ids(input), e->col);
        report_real("value", e->value);
        report_real("fitted", e->fitted);
        report_real("score", e->score);
        report_close('}');
        if (k < MOST_SUMMARIZED)
            summarize("", "the entry at row %s, column %s is %.6g, and the fit %.6g",
                      text_of(row_ids(input), e->row).text, text_of(column_ids(input), e->col).text,
                      e->value, e->fitted);
    }
    report_close(']');
}

void report_strangeness(const lrx_input *input, const lrx_strangeness *scores,
                        const worst_entries *worst)
{
    report_lines(input, scores->rows, scores->row_scores, scores->blame);
    if (scores->column_scores)
        report_lines(input, scores->cols, scores->column_scores, NULL);
    report_entries(input, worst);
}

void plot_strangeness(const lrx_input *input, const lrx_strangeness *scores)
{
    const worst_entries worst = strangest(scores->rows, scores->row_scores);
    int64_t rows[MOST_REPORTED];
    for (int k = 0; k < worst.count; k++)
        rows[k] = worst.entries[k].row;
    plot_outlier_map(row_ids(input), scores->rows, column_ids(input), scores->cols);
    plot_row_scores(scores, row_ids(input), worst.count, rows);
}

/* A file of that name which the report does not list is the user's own. */
static lrx_input *load_reference(const char *folder)
{
    const char *cause;
    char *report = load_saved_report(folder, &cause);
    if (!report)
        fail("%s/%s: %s", folder, REPORT_FILE, cause);
    const bool listed = saved_report_lists(report, REFERENCE_FILE);
    free(report);
    return listed ? load_array(folder, REFERENCE_FILE) : NULL;
}

lrx_strangeness *score_new_rows(const char *folder, const lrx_rpca_result *fit,
                                const lrx_matrix *matrix, const lrx_rpca_result *applied,
                                const lrx_options *options)
{
    lrx_input *saved = load_reference(folder);
    if (!saved)
        warn("%s has no %s, so the row scores take the noise to be Gaussian; run rpca again for "
             "scores on the scale of the fit's own rows",
             folder, REFERENCE_FILE);
    const lrx_matrix reference = saved ? saved->matrix : (lrx_matrix){0};
    lrx_strangeness *scores;
    check_input(lrx_rpca_new_strangeness(matrix, applied, fit, reference.rows * reference.cols,
                                         reference.values, options, &scores),
                folder);
    lrx_input_free(saved);
    return scores;
}
