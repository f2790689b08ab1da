#include "clip.h"

#include "console.h"
#include "folder.h"

#include <inttypes.h>
#include <math.h>
#include <stdbool.h>
#include <stdlib.h>
#include <string.h>

/* A pattern that covers k entries is worth a rank where sqrt(k) exceeds the penalty. Any rank
 * beyond what the scene needs goes to people who walk slowly, so the share is a large one. */
static const double LEAST_BACKGROUND_SHARE = 1.0 / 6;
static const double FAINTEST_TREND = 2e-3;

enum {
    COLOUR_SWEEPS = 6
};

typedef struct clip {
    const lrx_input *input;
    const lrx_rpca_result *result;
    lrx_video video;
    int64_t frames, pixels, plane; /* `plane` is the number of samples in one chroma plane */
    double shift, gain;            /* a value v is written as (v - shift) gain */
    double *line;                  /* room for a plane */
    unsigned char *bytes;
    bool *covered; /* frames x plane: foreground touches this chroma sample */
} clip;

double video_penalty(const lrx_matrix *frames)
{
    /* What is black or masked needs no background. */
    int64_t lit = 0;
    for (int64_t k = 0; k < frames->rows * frames->cols; k++)
        lit += frames->values[k] > 0;
    const double penalty = sqrt(LEAST_BACKGROUND_SHARE * (double)lit);
    /* With few frames, the penalty that keeps noise out is the larger one. */
    return penalty > sqrt((double)frames->rows) + sqrt((double)frames->cols) ? penalty : 0;
}

static double entry(const lrx_matrix *m, int64_t frame, int64_t pixel)
{
    return m
        ->values[m->layout == LRX_ROW_MAJOR ? frame * m->cols + pixel : frame + pixel * m->rows];
}

/* An array states no range. Unless it looks like bytes, its own range becomes black to white. */
static void choose_grey_levels(clip *c)
{
    double least = INFINITY, most = -INFINITY;
    for (int64_t k = 0; k < c->frames * c->pixels; k++) {
        least = fmin(least, c->input->matrix.values[k]);
        most = fmax(most, c->input->matrix.values[k]);
    }
    if (most > least && (least < 0 || most < 16 || most > 255)) {
        c->shift = least;
        c->gain = 255 / (most - least);
    }
}

static void write_plane(const clip *c, int64_t count, FILE *file)
{
    const double top = (1 << c->video.bits) - 1;
    unsigned char *at = c->bytes;
    for (int64_t k = 0; k < count; k++) {
        const double value = c->line[k];
        const unsigned sample = (unsigned)(value > top ? top : value > 0 ? value + 0.5 : 0);
        *at++ = (unsigned char)sample;
        if (c->video.bits > 8)
            *at++ = (unsigned char)(sample >> 8);
    }
    fwrite(c->bytes, 1, (size_t)(at - c->bytes), file);
}

static void fill_line(const clip *c, int64_t count, double value)
{
    for (int64_t k = 0; k < count; k++)
        c->line[k] = value;
}

static void add_multiple(int64_t count, double weight, const double *values, double *sum)
{
    for (int64_t k = 0; k < count; k++)
        sum[k] += weight * values[k];
}

static double dot(int64_t count, const double *a, const double *b)
{
    double sum = 0;
    for (int64_t k = 0; k < count; k++)
        sum += a[k] * b[k];
    return sum;
}

static void fit_frame(const clip *c, int64_t frame)
{
    const lrx_factors *fit = &c->result->low_rank;
    fill_line(c, c->pixels, c->result->offset);
    for (int64_t r = 0; r < fit->rank; r++)
        add_multiple(c->pixels, fit->u[frame + r * c->frames] * fit->s[r], fit->v + r * c->pixels,
                     c->line);
}

static void mark_covered(const clip *c, int64_t frame, int64_t pixel)
{
    const int64_t height = c->input->frame_height, width = c->input->frame_width;
    const int64_t line = pixel / width * c->video.chroma_height / height;
    const int64_t column = pixel % width * c->video.chroma_width / width;
    c->covered[frame * c->plane + line * c->video.chroma_width + column] = true;
}

/* Outliers are as bright as they are far from the background; all else is black. */
static void save_foreground(const clip *c)
{
    const int black = c->video.full_range ? 0 : 1 << (c->video.bits - 4);
    FILE *file = folder_open("foreground.y4m");
    fprintf(file, "%s\n", c->video.header);
    for (int64_t frame = 0; frame < c->frames; frame++) {
        fputs("FRAME\n", file);
        fit_frame(c, frame);
        for (int64_t k = 0; k < c->pixels; k++) {
            const double distance = fabs(entry(&c->input->matrix, frame, k) - c->line[k]);
            const bool is_outlier = distance > c->result->outlier_threshold;
            c->line[k] = black + (is_outlier ? distance * c->gain : 0);
            if (is_outlier && c->plane > 0)
                mark_covered(c, frame, k);
        }
        write_plane(c, c->pixels, file);
        fill_line(c, 2 * c->plane, 1 << (c->video.bits - 1));
        write_plane(c, 2 * c->plane, file);
    }
    folder_close(file);
}

/* The ways in which the luma changes: the columns of U without their means, made orthonormal. One
 * that is too faint to see becomes zero. The caller frees them. */
static double *find_trends(const lrx_factors *fit)
{
    const int64_t frames = fit->rows;
    double *trends = allocate((size_t)(frames * fit->rank), sizeof *trends);
    for (int64_t r = 0; r < fit->rank; r++) {
        const double *u = fit->u + r * frames;
        double *trend = trends + r * frames, mean = 0;
        for (int64_t t = 0; t < frames; t++)
            mean += u[t] / (double)frames;
        for (int64_t t = 0; t < frames; t++)
            trend[t] = u[t] - mean;
        for (const double *earlier = trends; earlier < trend; earlier += frames)
            add_multiple(frames, -dot(frames, earlier, trend), earlier, trend);
        const double norm = sqrt(dot(frames, trend, trend));
        for (int64_t t = 0; t < frames; t++)
            trend[t] = norm > FAINTEST_TREND ? trend[t] / norm : 0;
    }
    return trends;
}

/* The colour of the background changes when its luma does. So one chroma sample is its mean plus
 * a combination of the trends, fitted to the frames in which nothing covers it.
 * `terms` gets the mean, then the weights, 2 planes apart. `misfit` is room for the frames. */
static void fit_colour(const clip *c, const double *trends, int64_t sample, double *misfit,
                       double *terms)
{
    const lrx_factors *fit = &c->result->low_rank;
    const int64_t samples = 2 * c->plane;
    const uint16_t *values = c->video.chroma + sample;
    const bool *covered = c->covered + sample % c->plane;
    double sum = 0, total = 0;
    for (int64_t t = 0; t < c->frames; t++) {
        /* Covered frames count only if there are no others. */
        const double weight = covered[t * c->plane] ? 1e-9 : 1;
        sum += weight * values[t * samples];
        total += weight;
    }
    terms[0] = sum / total;
    for (int64_t t = 0; t < c->frames; t++)
        misfit[t] = values[t * samples] - terms[0];
    for (int sweep = 0; sweep < COLOUR_SWEEPS; sweep++)
        for (int64_t r = 0; r < fit->rank; r++) {
            const double *u = trends + r * c->frames;
            double step = 0;
            for (int64_t t = 0; t < c->frames; t++)
                step += covered[t * c->plane] ? 0 : u[t] * misfit[t];
            add_multiple(c->frames, -step, u, misfit);
            terms[(r + 1) * samples] += step;
        }
}

static void save_background(const clip *c)
{
    const lrx_factors *fit = &c->result->low_rank;
    const int64_t samples = 2 * c->plane;
    double *colours = allocate((size_t)((fit->rank + 1) * samples), sizeof *colours);
    double *misfit = allocate((size_t)c->frames, sizeof *misfit), *trends = find_trends(fit);
    for (int64_t k = 0; k < samples; k++)
        fit_colour(c, trends, k, misfit, colours + k);
    FILE *file = folder_open("background.y4m");
    fprintf(file, "%s\n", c->video.header);
    for (int64_t frame = 0; frame < c->frames; frame++) {
        fputs("FRAME\n", file);
        fit_frame(c, frame);
        for (int64_t k = 0; k < c->pixels; k++)
            c->line[k] = (c->line[k] - c->shift) * c->gain;
        write_plane(c, c->pixels, file);
        memcpy(c->line, colours, (size_t)samples * sizeof *colours);
        for (int64_t r = 0; r < fit->rank; r++)
            add_multiple(samples, trends[frame + r * c->frames], colours + (r + 1) * samples,
                         c->line);
        write_plane(c, samples, file);
    }
    folder_close(file);
    free(trends);
    free(misfit);
    free(colours);
}

void save_clips(const lrx_input *input, const lrx_rpca_result *result)
{
    char *grey_header =
        format_text("YUV4MPEG2 W%" PRId64 " H%" PRId64 " F25:1 Ip A1:1 Cmono XCOLORRANGE=FULL",
                    input->frame_width, input->frame_height);
    clip c = {.input = input,
              .result = result,
              .video = input->video ? *input->video : (lrx_video){grey_header, 8, .full_range = 1},
              .frames = input->matrix.rows,
              .pixels = input->matrix.cols,
              .gain = 1};
    c.plane = c.video.chroma_height * c.video.chroma_width;
    c.line = allocate(2 * (size_t)c.pixels, sizeof *c.line);
    c.bytes = allocate(2 * (size_t)c.pixels, sizeof(uint16_t));
    c.covered = allocate((size_t)(c.frames * c.plane), sizeof *c.covered);
    if (!input->video)
        choose_grey_levels(&c);
    save_foreground(&c);
    save_background(&c);
    free(c.covered);
    free(c.bytes);
    free(c.line);
    free(grey_header);
}
