/* Panels of a table's outliers and row scores. Both have the rows along x. */
#include "plot.h"
#include "svg.h"

#include <inttypes.h>
#include <math.h>

enum {
    ROW_CELLS = 90,
    COLUMN_CELLS = 50,
    MOST_NAMED_COLUMNS = 18,
    SHADES = 4,
    DOT_PIXELS = 3, /* of dots in one square of this size, only one is drawn */
    MOST_NAMED_ROWS = 5
};

static const double HIGH_SCORE = 4;

static int64_t cells_for(int64_t count, int64_t most)
{
    return count < most ? count : most;
}

static int64_t outliers[ROW_CELLS][COLUMN_CELLS];

void plot_note_outlier(int64_t row, int64_t rows, int64_t col, int64_t cols)
{
    outliers[row * cells_for(rows, ROW_CELLS) / rows][col * cells_for(cols, COLUMN_CELLS) / cols]++;
}

/* Where a cell starts, among ids that are the middles of their lines. */
static double edge(axis_ids ids, int64_t cell, int64_t cells, int64_t count)
{
    const int64_t first = (cell * count + cells - 1) / cells;
    return (double)(ids.first + first) - 0.5;
}

static axis axis_of(const char *name, axis_ids ids, int64_t count)
{
    axis a = {name, WHOLE};
    axis_include(&a, (double)ids.first);
    axis_include(&a, (double)(ids.first + count - 1));
    return a;
}

/* Named lines count from 1, as in a spreadsheet. */
static axis_ids counted(axis_ids ids)
{
    return (axis_ids){ids.names, ids.names ? 1 : ids.first};
}

void plot_outlier_map(axis_ids row_ids, int64_t rows, axis_ids column_ids, int64_t cols)
{
    static const char *const SHADE[SHADES] = {"#f6c48a", "#e8830c", "#b5480a", "#5e1d05"};
    if (!plot_wanted())
        return;
    row_ids = counted(row_ids), column_ids = counted(column_ids);
    const int64_t across = cells_for(rows, ROW_CELLS), up = cells_for(cols, COLUMN_CELLS);
    const bool named = column_ids.names && cols <= MOST_NAMED_COLUMNS;
    axis x = axis_of("row", row_ids, rows), y = axis_of(named ? NULL : "column", column_ids, cols);
    y.scale = named ? UNMARKED : WHOLE;
    int64_t most = 0;
    for (int64_t k = 0; k < across * up; k++)
        most = outliers[k / up][k % up] > most ? outliers[k / up][k % up] : most;
    open_panel("Outliers", &x, &y);
    if (most == 0)
        draw_note("there are none");
    else if (most > 1)
        draw_note("the darkest cell has %" PRId64, most);
    for (int64_t j = 0; named && j < cols; j++)
        draw_id(x.from - 6, pixel(&y, (double)j + 1) + 4, "end", column_ids, j);
    for (int shade = 0; most > 0 && shade < SHADES; shade++) {
        begin_boxes(SHADE[shade]);
        for (int64_t k = 0; k < across * up; k++) {
            const int64_t i = k / up, j = k % up, count = outliers[i][j];
            if (count > 0 && (count * SHADES - 1) / most == shade)
                add_box(pixel(&x, edge(row_ids, i, across, rows)),
                        pixel(&y, edge(column_ids, j, up, cols)),
                        pixel(&x, edge(row_ids, i + 1, across, rows)),
                        pixel(&y, edge(column_ids, j + 1, up, cols)));
        }
        end_marks();
    }
    close_panel();
}

/* Every row is drawn unless another covers it, since a sample would miss the strange ones. */
static void draw_scores(const axis *x, const axis *y, const lrx_strangeness *scores, int64_t first,
                        bool high)
{
    int64_t last_place[FRAME_BOTTOM / DOT_PIXELS + 1] = {0};
    begin_dots(colour(high), scores->rows <= 200 ? 6 : high ? 4 : 3, 0.75);
    for (int64_t i = 0; i < scores->rows; i++) {
        const lrx_line_score *row = scores->row_scores + i;
        const double at = pixel(x, (double)(first + i)), height = pixel(y, row->score);
        int64_t *last = last_place + (int)height / DOT_PIXELS;
        if (row->observed == 0 || (row->score > HIGH_SCORE) != high ||
            *last == (int64_t)at / DOT_PIXELS)
            continue;
        *last = (int64_t)at / DOT_PIXELS;
        add_dot(at, height);
    }
    end_marks();
}

void plot_row_scores(const lrx_strangeness *scores, axis_ids ids, int count,
                     const int64_t *strangest)
{
    if (!plot_wanted())
        return;
    ids = counted(ids);
    const double highest = count > 0 ? scores->row_scores[strangest[0]].score : 0;
    axis x = axis_of("row", ids, scores->rows);
    axis y = {"score", highest > 10 * HIGH_SCORE ? LOGARITHMIC : LINEAR};
    axis_include(&y, y.scale == LOGARITHMIC ? 0.1 : 0);
    axis_include(&y, fmax(highest, HIGH_SCORE));
    int64_t high = 0;
    for (int64_t i = 0; i < scores->rows; i++)
        high += scores->row_scores[i].score > HIGH_SCORE;
    open_panel("Row scores", &x, &y);
    draw_note("%" PRId64 " of %" PRId64 " are over %g", high, scores->rows, HIGH_SCORE);
    draw_scores(&x, &y, scores, ids.first, false);
    draw_scores(&x, &y, scores, ids.first, true);
    draw_level(&x, &y, HIGH_SCORE, "");
    name_places taken = {0};
    for (int k = 0; k < count && k < MOST_NAMED_ROWS; k++) {
        const int64_t i = strangest[k];
        if (scores->row_scores[i].score > HIGH_SCORE)
            draw_name(&taken, &x, pixel(&x, (double)(ids.first + i)),
                      pixel(&y, scores->row_scores[i].score), ids, i);
    }
    close_panel();
}
