/* Whether a line or a column of numbers is data, or labels the data: ids, dates, years or
 * wavelengths. The verdict LRX_YES means labels, LRX_NO data, and LRX_DETECT that it stays open. */
#ifndef LRX_IO_DELIMITED_LABELS_H
#define LRX_IO_DELIMITED_LABELS_H

#include "lib/io/delimited/sample.h"

lrx_choice lrx_weigh_column(const lrx_sample *sample, const lrx_sheet *sheet, int64_t field);

/* The first line of the sample's data. `is_numeric` has an entry for each surveyed field. */
lrx_choice lrx_weigh_line(const lrx_sample *sample, const bool *is_numeric);

/* Whether a line is "0,1,2,...", as pandas writes it above columns that have no names. */
bool lrx_counts_from_zero(const lrx_sample *sample, int64_t line);

/* Whether a column's numbers are all years, or all dates such as 20240131. */
bool lrx_holds_dates(const lrx_sample *sample, int64_t field);

#endif
