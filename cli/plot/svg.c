#include "svg.h"

#include "utf8.h"

#include <float.h>
#include <inttypes.h>
#include <math.h>
#include <stdarg.h>
#include <stdlib.h>
#include <string.h>

enum {
    PANEL_WIDTH = 440,
    PANEL_HEIGHT = 296,
    HEADING_HEIGHT = 36,
    LEFT_FOR_NUMBERS = 78,
    LEFT_FOR_NAMES = 136,
    LONGEST_ID = 18,
    CHARACTER_WIDTH = 7,
    TICKS = 6 /* at most, about */
};

const char GREY[] = "#a8adb4";

static FILE *body;
static char *body_text;
static size_t body_length;
static int panels;

const char *colour(int64_t index)
{
    static const char *const PALETTE[COLOURS] = {"#1f6fb4", "#e8830c", "#14996b", "#cc3d4e",
                                                 "#8a5fc0", "#4fb8e0", "#8c5a3c", "#e283bf",
                                                 "#b5b021", "#263238"};
    return index < COLOURS ? PALETTE[index] : GREY;
}

void draw(const char *format, ...)
{
    if (!body)
        body = open_memstream(&body_text, &body_length);
    va_list arguments;
    va_start(arguments, format);
    const bool failed = !body || vfprintf(body, format, arguments) < 0;
    va_end(arguments);
    if (failed)
        fail("out of memory while drawing the plot");
}

/* XML has no way to write control characters, U+FFFE or U+FFFF. */
static void draw_character(const char *c, size_t length)
{
    if (length == 0 || (unsigned char)*c < ' ' || strncmp(c, "\xef\xbf\xbe", 3) == 0 ||
        strncmp(c, "\xef\xbf\xbf", 3) == 0)
        draw("&#xfffd;");
    else if (strchr("<>&", *c))
        draw("&#%d;", *c);
    else
        draw("%.*s", (int)length, c);
}

void draw_text(double x, double y, const char *anchor, const char *text, int most)
{
    draw("<text x=\"%.1f\" y=\"%.1f\" text-anchor=\"%s\">", x, y, anchor);
    for (int shown = 0; *text && shown < most; shown++) {
        const size_t length = utf8_length(text);
        draw_character(text, length);
        text += length ? length : 1;
    }
    draw("%s</text>\n", *text ? "&#x2026;" : "");
}

void draw_id(double x, double y, const char *anchor, axis_ids ids, int64_t index)
{
    char number[24];
    snprintf(number, sizeof number, "%" PRId64, ids.first + index);
    draw_text(x, y, anchor, ids.names ? ids.names[index] : number, LONGEST_ID);
}

/* An estimate. */
static double id_width(axis_ids ids, int64_t index)
{
    const double characters = ids.names ? (double)strlen(ids.names[index])
                                        : snprintf(NULL, 0, "%" PRId64, ids.first + index);
    return CHARACTER_WIDTH * fmin(characters, LONGEST_ID + 1);
}

void draw_name(name_places *taken, const axis *x, double at, double height, axis_ids ids,
               int64_t index)
{
    const double width = id_width(ids, index);
    const bool leftwards = at > (x->from + x->to) / 2;
    const double left = leftwards ? at - 6 - width : at + 6;
    const struct name_place p = {left, left + width, height + 4};
    for (const struct name_place *q = taken->places; q < taken->places + taken->count; q++)
        if (fabs(q->line - p.line) < 10 && q->right >= p.left && q->left <= p.right)
            return;
    draw_id(leftwards ? p.right : p.left, p.line, leftwards ? "end" : "start", ids, index);
    taken->places[taken->count++] = p;
}

void draw_note(const char *format, ...)
{
    char text[64];
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(text, sizeof text, format, arguments);
    va_end(arguments);
    draw_text(FRAME_RIGHT, FRAME_TOP - 10, "end", text, sizeof text);
}

void axis_include(axis *a, double value)
{
    const double at = a->scale == LOGARITHMIC ? log10(value) : value;
    if (!isfinite(at))
        return;
    a->low = a->has_range ? fmin(a->low, at) : at;
    a->high = a->has_range ? fmax(a->high, at) : at;
    a->has_range = true;
}

/* Halves, here and below, so that no difference overflows. */
static double place(const axis *a, double at)
{
    const double share = (at / 2 - a->low / 2) / (a->high / 2 - a->low / 2);
    return a->from + (a->to - a->from) * fmin(fmax(share, 0), 1);
}

double pixel(const axis *a, double value)
{
    return place(a, a->scale == LOGARITHMIC ? log10(value) : value);
}

/* Leaves a margin, and a range wide enough for short labels to tell its ticks apart. */
static void settle(axis *a, double from, double to)
{
    a->from = from;
    a->to = to;
    if (a->scale == LOGARITHMIC) {
        a->low = floor(a->low);
        a->high = fmax(ceil(a->high), a->low + 1);
    }
    const double size = fmax(fabs(a->low), fabs(a->high)), half = a->high / 2 - a->low / 2;
    double margin = a->scale == UNMARKED ? 0.7 : fmax(0.08 * half, 1e-4 * size);
    if (a->scale == WHOLE)
        margin = fmax(margin, 0.5);
    if (size < 1e-300)
        margin = fmax(margin, size > 0 ? 1e-300 : 1);
    a->low = fmax(a->low - margin, -DBL_MAX);
    a->high = fmin(a->high + margin, DBL_MAX);
}

static double tick_step(const axis *a)
{
    const double least = (a->high / 2 - a->low / 2) / TICKS * 2;
    const double unit = pow(10, floor(log10(least))), ratio = least / unit;
    const double step = unit * (ratio <= 1 ? 1 : ratio <= 2 ? 2 : ratio <= 5 ? 5 : 10);
    return a->scale == LINEAR ? step : fmax(step, 1);
}

static void draw_ticks(const axis *a, bool vertical, double across_from, double across_to)
{
    if (a->scale == UNMARKED)
        return;
    const double step = tick_step(a);
    for (int64_t k = (int64_t)ceil(a->low / step); k <= (int64_t)floor(a->high / step); k++) {
        const double value = (double)k * step, at = place(a, value);
        char label[32];
        if (a->scale == LOGARITHMIC && (value < -2 || value > 3))
            snprintf(label, sizeof label, "1e%.0f", value);
        else
            snprintf(label, sizeof label, "%g", a->scale == LOGARITHMIC ? pow(10, value) : value);
        if (vertical) {
            draw("<path class=\"grid\" d=\"M%.0f %.1fH%.0f\"/>", across_from, at, across_to);
            draw_text(across_from - 6, at + 4, "end", label, sizeof label);
        } else {
            draw("<path class=\"grid\" d=\"M%.1f %.0fV%.0f\"/>", at, across_from, across_to);
            draw_text(at, across_from + 16, "middle", label, sizeof label);
        }
    }
}

void open_panel(const char *title, axis *x, axis *y)
{
    settle(x, y->scale == UNMARKED ? LEFT_FOR_NAMES : LEFT_FOR_NUMBERS, FRAME_RIGHT);
    settle(y, FRAME_BOTTOM, FRAME_TOP);
    draw("<g transform=\"translate(%d %d)\">\n", panels % 2 * PANEL_WIDTH,
         HEADING_HEIGHT + panels / 2 * PANEL_HEIGHT);
    panels++;
    draw("<text class=\"title\" x=\"%d\" y=\"%d\">%s</text>\n", LEFT_FOR_NUMBERS, FRAME_TOP - 10,
         title);
    draw_ticks(x, false, y->from, y->to);
    draw_ticks(y, true, x->from, x->to);
    draw("<path d=\"M%.0f %dV%dH%d\" fill=\"none\" stroke=\"#777\"/>\n", x->from, FRAME_TOP,
         FRAME_BOTTOM, FRAME_RIGHT);
    draw_text((x->from + x->to) / 2, FRAME_BOTTOM + 34, "middle", x->name, INT32_MAX);
    if (y->name)
        draw("<text transform=\"translate(16 %d)rotate(-90)\" text-anchor=\"middle\">%s</text>\n",
             (FRAME_TOP + FRAME_BOTTOM) / 2, y->name);
}

void close_panel(void)
{
    draw("</g>\n");
}

void draw_level(const axis *x, const axis *y, double value, const char *name)
{
    const double at = pixel(y, value);
    draw("<path class=\"level\" d=\"M%.0f %.1fH%.0f\"/>", x->from, at, x->to);
    draw_text(x->from + 6, at < FRAME_TOP + 16 ? at + 13 : at - 5, "start", name, INT32_MAX);
}

void begin_dots(const char *stroke, double diameter, double opacity)
{
    draw("<path stroke=\"%s\" stroke-width=\"%.1f\" stroke-opacity=\"%.2g\" "
         "stroke-linecap=\"round\" d=\"",
         stroke, diameter, opacity);
}

void add_dot(double x, double y)
{
    /* Some renderers skip a line of no length. */
    draw("M%.1f %.1fh.01", x, y);
}

void begin_boxes(const char *fill)
{
    draw("<path fill=\"%s\" d=\"", fill);
}

void add_box(double x0, double y0, double x1, double y1)
{
    draw("M%.1f %.1fH%.1fV%.1fH%.1fz", x0, y0, x1, y1, x0);
}

void end_marks(void)
{
    draw("\"/>\n");
}

void print_svg(FILE *file, const char *heading)
{
    const int width = (panels > 1 ? 2 : 1) * PANEL_WIDTH;
    const int height = HEADING_HEIGHT + (panels + 1) / 2 * PANEL_HEIGHT;
    draw("</svg>\n");
    if (fclose(body) != 0)
        fail("out of memory while drawing the plot");
    fprintf(file,
            "<svg xmlns=\"http://www.w3.org/2000/svg\" width=\"%d\" height=\"%d\" viewBox=\"0 0 %d "
            "%d\" font-family=\"sans-serif\" font-size=\"11\" fill=\"#444\">\n"
            "<title>%s</title>\n"
            "<style>.title{font-size:13px;font-weight:bold;fill:#222}.grid{stroke:#e6e8eb}"
            ".level{stroke:#555;stroke-dasharray:5 4}</style>\n"
            "<rect width=\"%d\" height=\"%d\" fill=\"#fff\"/>\n"
            "<text x=\"12\" y=\"24\" font-size=\"15\" fill=\"#222\">%s</text>\n%s",
            width, height, width, height, heading, width, height, heading, body_text);
    free(body_text);
    body = NULL;
    panels = 0;
}
