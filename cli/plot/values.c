/* Panels of plain numbers: spectra, residuals, counts and loadings. */
#include "plot.h"
#include "svg.h"

#include <inttypes.h>
#include <math.h>

enum {
    MOST_VALUES = 1000,
    MOST_BARS = 100,
    MOST_NAMES = 16
};

/* Opens a panel with values against their places, which count from 1. */
static void draw_series(const char *title, axis *x, axis *y, int64_t count, const double *values)
{
    *x = (axis){"number", WHOLE};
    axis_include(x, 1);
    axis_include(x, fmax((double)count, 1));
    for (int64_t i = 0; i < count; i++)
        axis_include(y, values[i]);
    open_panel(title, x, y);
    const int64_t shown = count < MOST_VALUES ? count : MOST_VALUES;
    begin_dots(colour(0), count <= 50 ? 7 : 3.5, 1);
    for (int64_t k = 0; k < shown; k++) {
        const int64_t i = shown > 1 ? k * (count - 1) / (shown - 1) : 0;
        add_dot(pixel(x, (double)i + 1), pixel(y, values[i]));
    }
    end_marks();
    if (count == 0)
        draw_note("there are none");
    else if (shown < count)
        draw_note("%" PRId64 " of %" PRId64, shown, count);
}

void plot_spectrum(const char *title, int64_t count, const double *values)
{
    if (!plot_wanted())
        return;
    double least = INFINITY, most = 0;
    for (int64_t i = 0; i < count; i++) {
        least = fmin(least, values[i]);
        most = fmax(most, values[i]);
    }
    /* Beyond the upper limit, the least value is a zero with rounding errors. */
    const bool spread = least > 0 && most / least > 100 && most / least < 1e10;
    axis x, y = {"value", spread ? LOGARITHMIC : LINEAR};
    if (count == 1)
        axis_include(&y, 0);
    draw_series(title, &x, &y, count, values);
    close_panel();
}

void plot_residuals(int64_t count, const double *residuals, double limit)
{
    if (!plot_wanted())
        return;
    axis x, y = {"norm of the residual", LOGARITHMIC};
    axis_include(&y, limit);
    draw_series("Residuals", &x, &y, count, residuals);
    if (limit > 0)
        draw_level(&x, &y, limit, "tolerance");
    close_panel();
}

void plot_label_counts(const char *title, int64_t labels, const int64_t *counts)
{
    if (!plot_wanted())
        return;
    const int64_t shown = labels < MOST_BARS ? labels : MOST_BARS;
    axis x = {"label", WHOLE}, y = {"nodes", WHOLE};
    axis_include(&x, -0.1);
    axis_include(&x, (double)shown - 0.9);
    axis_include(&y, 0);
    for (int64_t c = 0; c < shown; c++)
        axis_include(&y, (double)counts[c]);
    open_panel(title, &x, &y);
    if (shown < labels)
        draw_note("the first %" PRId64 " of %" PRId64, shown, labels);
    for (int64_t c = 0; c < shown; c++) {
        begin_boxes(colour(c));
        add_box(pixel(&x, (double)c - 0.4), pixel(&y, 0), pixel(&x, (double)c + 0.4),
                pixel(&y, (double)counts[c]));
        end_marks();
    }
    close_panel();
}

/* The places of the entries that are largest in size, in falling order. Returns how many. */
static int largest_entries(int64_t count, const double *values, int64_t order[MOST_NAMES + 1])
{
    int kept = 0;
    for (int64_t k = 0; k < count; k++) {
        int at = kept;
        for (; at > 0 && fabs(values[order[at - 1]]) < fabs(values[k]); at--)
            order[at] = order[at - 1];
        order[at] = k;
        kept += kept < MOST_NAMES;
    }
    return kept;
}

void plot_loading(const char *title, int64_t nonzeros, const int64_t *support, const double *values,
                  axis_ids ids)
{
    if (!plot_wanted())
        return;
    int64_t order[MOST_NAMES + 1];
    const int shown = largest_entries(nonzeros, values, order);
    axis x = {"loading"}, y = {NULL, UNMARKED};
    axis_include(&x, 0);
    for (int k = 0; k < shown; k++) {
        axis_include(&x, values[order[k]]);
        axis_include(&y, -k);
    }
    open_panel(title, &x, &y);
    if (shown < nonzeros)
        draw_note("the largest %d of %" PRId64, shown, nonzeros);
    for (int k = 0; k < shown; k++) {
        const double value = values[order[k]];
        begin_boxes(colour(value < 0));
        add_box(pixel(&x, 0), pixel(&y, -k - 0.38), pixel(&x, value), pixel(&y, -k + 0.38));
        end_marks();
        draw_id(x.from - 6, pixel(&y, -k) + 4, "end", ids, support[order[k]]);
    }
    close_panel();
}
