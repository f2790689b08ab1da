/* Gap and rank against steps. */
#include "plot.h"
#include "svg.h"

#include <math.h>
#include <string.h>

enum {
    MOST_STEPS = 600 /* even */
};

static const double DEFAULT_TOL = 1e-4, LEAST_GAP = 1e-16;

typedef struct step {
    double number, gap, rank;
} step;

/* Every `stride`th of the steps seen, then the latest. */
static step steps[MOST_STEPS + 1];
static int64_t kept, seen, stride = 1;

void plot_note_step(const lrx_progress *progress)
{
    static int64_t earlier_solves, latest;
    /* Rounding, refits and their trials are not steps of the convex problem. */
    const bool is_step = progress->x || !isnan(progress->gap) || !strcmp(progress->phase, "ascent");
    if (!plot_wanted() || !is_step || strcmp(progress->phase, "validate") == 0)
        return;
    if (progress->iteration < latest)
        earlier_solves += latest;
    latest = progress->iteration;
    if (kept == MOST_STEPS) {
        kept /= 2;
        stride *= 2;
        for (int64_t i = 0; i < kept; i++)
            steps[i] = steps[2 * i];
    }
    steps[kept] = (step){(double)(earlier_solves + latest), progress->gap, (double)progress->rank};
    if (seen++ % stride == 0) {
        steps[kept + 1] = steps[kept];
        kept++;
    }
}

static double shown_gap(double gap)
{
    return isfinite(gap) ? fmax(gap, LEAST_GAP) : NAN;
}

static axis step_axis(double last)
{
    axis x = {"step", WHOLE};
    axis_include(&x, seen > 0 && steps[0].number > 1 ? steps[0].number : 0);
    axis_include(&x, last);
    return x;
}

static void draw_history(const axis *x, const axis *y, bool gaps, step end)
{
    draw("<path fill=\"none\" stroke=\"%s\" stroke-width=\"1.8\" stroke-linejoin=\"round\" d=\"",
         colour(0));
    bool started = false;
    for (int64_t i = 0; i <= kept && seen > 0; i++) {
        const double value = gaps ? shown_gap(steps[i].gap) : steps[i].rank;
        if (isnan(value))
            continue;
        draw(!started ? "M%.1f %.1f"
             : gaps   ? "L%.1f %.1f"
                      : "H%.1fV%.1f",
             pixel(x, steps[i].number), pixel(y, value));
        started = true;
    }
    end_marks();
    const double value = gaps ? shown_gap(end.gap) : end.rank;
    if (!isnan(value)) {
        begin_dots(colour(1), 8, 1);
        add_dot(pixel(x, end.number), pixel(y, value));
        end_marks();
    }
}

static void draw_gaps(step end, double tol)
{
    axis x = step_axis(end.number), y = {"relative gap", LOGARITHMIC};
    axis_include(&y, tol);
    axis_include(&y, shown_gap(end.gap));
    for (int64_t i = 0; i <= kept && seen > 0; i++)
        axis_include(&y, shown_gap(steps[i].gap));
    open_panel("Gap", &x, &y);
    if (isfinite(end.gap))
        draw_note("line: estimated; dot: checked, %.2g", end.gap);
    draw_level(&x, &y, tol, "tolerance");
    draw_history(&x, &y, true, end);
    close_panel();
}

static void draw_ranks(step end)
{
    axis x = step_axis(end.number), y = {"rank", WHOLE};
    axis_include(&y, 0);
    axis_include(&y, end.rank);
    for (int64_t i = 0; i <= kept && seen > 0; i++)
        axis_include(&y, steps[i].rank);
    open_panel("Rank", &x, &y);
    draw_note("ends at %.0f", end.rank);
    draw_history(&x, &y, false, end);
    close_panel();
}

void plot_convergence(const lrx_result *result, double tol)
{
    if (!plot_wanted())
        return;
    const step end = {fmax(steps[kept].number, (double)result->iterations), result->gap,
                      (double)result->x.rank};
    draw_gaps(end, tol > 0 ? tol : DEFAULT_TOL);
    draw_ranks(end);
}
