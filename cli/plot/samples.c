/* Panels that show a sample of what may be millions: nodes, and the entries of a matrix. */
#include "input.h"
#include "noise.h"
#include "plot.h"
#include "svg.h"

#include <inttypes.h>
#include <math.h>
#include <stdlib.h>

enum {
    MOST_POINTS = 4000,
    LAYERS = 8, /* colours take turns, so that none hides the others */
    MOST_ENTRIES = 100000,
    BINS = 60
};

/* One from each of `taken` equal runs, at a scattered place, so that no period of the data shows.
 */
static int64_t sampled(int64_t k, int64_t taken, int64_t count)
{
    const int64_t first = k * count / taken, length = (k + 1) * count / taken - first;
    return first + (int64_t)((((uint64_t)k * 0x9e3779b97f4a7c15U) >> 32) % (uint64_t)length);
}

static double x_of(const point_cloud *cloud, int64_t i)
{
    return cloud->x ? cloud->x[i * cloud->stride] : (double)(i + cloud->ids.first);
}

static void draw_layer(const point_cloud *cloud, const axis *x, const axis *y, int64_t shown,
                       int layer, int hue)
{
    bool begun = false;
    for (int64_t k = layer; k < shown; k += LAYERS) {
        const int64_t i = sampled(k, shown, cloud->count);
        const int32_t label = cloud->labels ? cloud->labels[i] : 0;
        if ((label < COLOURS ? label : COLOURS) != hue)
            continue;
        if (!begun)
            begin_dots(colour(hue), shown <= 200 ? 7 : shown <= 1000 ? 4.5 : 3, 0.75);
        begun = true;
        add_dot(pixel(x, x_of(cloud, i)), pixel(y, cloud->y[i * cloud->stride]));
    }
    if (begun)
        end_marks();
}

void plot_points(const point_cloud *cloud)
{
    if (!plot_wanted())
        return;
    const int64_t shown = cloud->count < MOST_POINTS ? cloud->count : MOST_POINTS;
    axis x = {cloud->x_name, cloud->x ? LINEAR : WHOLE}, y = {cloud->y_name};
    for (int64_t k = 0; k < shown; k++) {
        const int64_t i = sampled(k, shown, cloud->count);
        axis_include(&x, x_of(cloud, i));
        axis_include(&y, cloud->y[i * cloud->stride]);
    }
    open_panel(cloud->title, &x, &y);
    if (shown < cloud->count)
        draw_note("%" PRId64 " of %" PRId64 " nodes", shown, cloud->count);
    for (int layer = 0; layer < LAYERS; layer++)
        for (int hue = COLOURS; hue >= 0; hue--)
            draw_layer(cloud, &x, &y, shown, layer, hue);
    name_places taken = {0};
    for (int64_t i = 0; cloud->count <= MOST_NAMES_BESIDE && i < cloud->count; i++)
        draw_name(&taken, &x, pixel(&x, x_of(cloud, i)), pixel(&y, cloud->y[i * cloud->stride]),
                  cloud->ids, i);
    close_panel();
}

/* For a matrix as the readers give it. Returns how many of the sampled entries are observed. */
static int64_t sample_misfits(const lrx_matrix *m, const lrx_rpca_result *fit, double *out)
{
    const int64_t *starts = m->offsets;
    const int64_t stored = is_sparse(m) ? starts[m->rows] : m->rows * m->cols;
    const int64_t taken = stored < MOST_ENTRIES ? stored : MOST_ENTRIES;
    int64_t count = 0, i = 0;
    for (int64_t k = 0; k < taken; k++) {
        const int64_t at = sampled(k, taken, stored);
        int64_t j;
        if (is_sparse(m)) {
            while (starts[i + 1] <= at)
                i++;
            j = ((const int32_t *)m->indices)[at];
        } else {
            i = m->layout == LRX_ROW_MAJOR ? at / m->cols : at % m->rows;
            j = m->layout == LRX_ROW_MAJOR ? at % m->cols : at / m->rows;
        }
        double fitted;
        check(lrx_rpca_predict(fit, 1, &i, &j, &fitted));
        const double misfit = (m->values[at] - fitted) / noise_level(fit, i, j);
        if (isfinite(misfit))
            out[count++] = fabs(misfit);
    }
    return count;
}

static int compare_reals(const void *a, const void *b)
{
    const double x = *(const double *)a, y = *(const double *)b;
    return (x > y) - (x < y);
}

static void draw_bins(const axis *x, const axis *y, const double *bounds, const double *shares,
                      bool outlying, double threshold)
{
    begin_boxes(colour(outlying));
    for (int b = 0; b < BINS; b++)
        if (shares[b] > 0 && (bounds[b] >= threshold) == outlying)
            add_box(pixel(x, bounds[b]) + 0.4, pixel(y, 0), pixel(x, bounds[b + 1]) - 0.4,
                    pixel(y, shares[b]));
    end_marks();
}

void plot_misfits(const lrx_matrix *matrix, const lrx_rpca_result *fit)
{
    if (!plot_wanted())
        return;
    double *misfits = allocate(MOST_ENTRIES, sizeof *misfits), bounds[BINS + 1], shares[BINS] = {0};
    const int64_t count = sample_misfits(matrix, fit, misfits);
    axis x = {"distance from the fit, in the entry's noise levels", LOGARITHMIC},
         y = {"% of the observed entries"};
    /* The threshold is a bound between two bins. The very smallest join the first bin. */
    const double middle = fit->outlier_threshold / fit->noise;
    axis_include(&x, middle);
    qsort(misfits, (size_t)count, sizeof *misfits, compare_reals);
    for (int64_t k = count / 1000; k < count; k++)
        axis_include(&x, fmax(misfits[k], 1e-7 * middle));
    const double width = fmax(x.high - x.low, 1) / (BINS - 2), centre = log10(middle);
    const int below = (int)ceil((centre - x.low) / width);
    for (int b = 0; b <= BINS; b++)
        bounds[b] = b == below ? middle : pow(10, centre + (b - below) * width);
    for (int64_t k = 0; k < count; k++) {
        int b = 0;
        while (b < BINS - 1 && misfits[k] > bounds[b + 1])
            b++;
        shares[b] += 100.0 / (double)count;
        axis_include(&y, shares[b]);
    }
    free(misfits);
    axis_include(&x, bounds[0]);
    axis_include(&x, bounds[BINS]);
    axis_include(&y, 0);
    open_panel("Residuals", &x, &y);
    draw_note("outliers lie over %.2g", middle);
    draw_bins(&x, &y, bounds, shares, false, middle);
    draw_bins(&x, &y, bounds, shares, true, middle);
    draw("<path class=\"level\" d=\"M%.1f %dV%d\"/>\n", pixel(&x, middle), FRAME_TOP, FRAME_BOTTOM);
    close_panel();
}
