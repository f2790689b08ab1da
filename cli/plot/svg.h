/* The drawing: panels with axes, two in a row. Positions are pixels within the open panel. */
#ifndef LOWREX_CLI_PLOT_SVG_H
#define LOWREX_CLI_PLOT_SVG_H

#include "console.h"
#include "csv.h"

#include <stdbool.h>
#include <stdio.h>

enum {
    FRAME_TOP = 34,
    FRAME_BOTTOM = 246,
    FRAME_RIGHT = 420,
    COLOURS = 10,
    MOST_NAMES_BESIDE = 40
};

extern const char GREY[];

/* Colours that most colour-blind readers tell apart come first. Past COLOURS, it is grey. */
const char *colour(int64_t index);

typedef enum scale {
    LINEAR = 0,
    WHOLE, /* ticks at whole numbers only */
    LOGARITHMIC,
    UNMARKED /* no ticks: the panel writes names of its own there */
} scale;

typedef struct axis {
    const char *name;
    scale scale;
    bool has_range;
    double low, high; /* exponents, if logarithmic */
    double from, to;  /* their pixels, once the panel is open */
} axis;

/* Widens the range. What is not finite, or not positive on a logarithmic axis, is left out. */
void axis_include(axis *a, double value);

/* A value beyond the range lies at its edge. */
double pixel(const axis *a, double value);

void open_panel(const char *title, axis *x, axis *y);
void close_panel(void);

void draw(const char *format, ...) PRINTF_LIKE(1);

/* Escapes the text, and shortens it to `most` characters. `anchor` is start, middle or end. */
void draw_text(double x, double y, const char *anchor, const char *text, int most);
void draw_id(double x, double y, const char *anchor, axis_ids ids, int64_t index);

typedef struct name_places {
    int count;
    struct name_place {
        double left, right, line;
    } places[MOST_NAMES_BESIDE];
} name_places;

/* Writes an id beside its dot, unless it would run into an earlier one. */
void draw_name(name_places *taken, const axis *x, double at, double height, axis_ids ids,
               int64_t index);

/* A dashed line across the panel at a value of y, with its name. */
void draw_level(const axis *x, const axis *y, double value, const char *name);

/* A remark beside the title. */
void draw_note(const char *format, ...) PRINTF_LIKE(1);

/* Marks of one colour share a path, which keeps the file small. */
void begin_dots(const char *stroke, double diameter, double opacity);
void add_dot(double x, double y);
void begin_boxes(const char *fill);
void add_box(double x0, double y0, double x1, double y1);
void end_marks(void);

/* The whole document. The drawing is empty afterwards. */
void print_svg(FILE *file, const char *heading);

#endif
