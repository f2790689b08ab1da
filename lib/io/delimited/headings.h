/* What the names in a header say about their columns. */
#ifndef LRX_IO_DELIMITED_HEADINGS_H
#define LRX_IO_DELIMITED_HEADINGS_H

#include "lib/io/delimited/sheet.h"

typedef enum lrx_heading {
    LRX_HEADING_OTHER,
    LRX_HEADING_TIME,  /* "year" or "time (s)", which may also be a measurement */
    LRX_HEADING_THING, /* "sample" or "store no", which may also be a class or a count */
    LRX_HEADING_KEY,   /* "patient_id" or "date" */
    LRX_HEADING_INDEX  /* "id" or "Unnamed: 0": it says no more than that it numbers the lines */
} lrx_heading;

lrx_heading lrx_heading_of(lrx_text name);

/* Whether two names are of one series: "V1" and "V2", "2019" and "2020", or "a" and "b". */
bool lrx_are_siblings(lrx_text first, lrx_text second);

/* What the header says above a field of the data; empty if it has nothing there. */
lrx_field lrx_field_above(const lrx_sheet *sheet, int64_t field);

static inline lrx_text lrx_name_above(const lrx_sheet *sheet, int64_t field)
{
    return lrx_field_above(sheet, field).text;
}

bool lrx_names_value(lrx_text name);  /* "weight", "rating" and the like */
bool lrx_names_person(lrx_text name); /* "user" and the like */

/* Whether a header has names such as user, item and rating, and then where they stand. */
bool lrx_find_roles(lrx_text header, const lrx_dialect *dialect, lrx_sheet *sheet);

/* The same by the headings that the options give for pairs. With `in_part`, one of them will do,
 * and the other id is in the first field that is left and does not number the lines. */
bool lrx_find_given_roles(lrx_text header, const lrx_input_options *options, bool in_part,
                          lrx_sheet *sheet);

/* As in: field 2 ("store"). For messages, within one expression. */
typedef struct lrx_field_label {
    char string[96];
} lrx_field_label;

lrx_field_label lrx_label_of(const lrx_sheet *sheet, int64_t field);

#endif
