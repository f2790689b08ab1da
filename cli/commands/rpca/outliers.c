#include "outliers.h"

#include "input.h"
#include "ranks.h"
#include "report.h"

#include <inttypes.h>

static int list_outlier(void *context, int64_t row, int64_t col, double value, double fitted)
{
    outlier_list *list = context;
    list->count++;
    note_outlier(&list->worst, row, col, value, fitted);
    if (list->table) {
        csv_id(list->table, row_ids(list->input), row);
        csv_id(list->table, column_ids(list->input), col);
        csv_real(list->table, value);
        csv_real(list->table, fitted);
        csv_end_line(list->table);
    }
    return 0;
}

outlier_list list_outliers(const lrx_input *input, const lrx_rpca_result *own,
                           const lrx_rpca_result *whole, bool save)
{
    outlier_list list = {input, save ? csv_open("outliers.csv", "row,column,value,fitted") : NULL,
                         .worst.fit = whole};
    visit_all_outliers(&input->matrix, own, list_outlier, &list);
    if (save)
        csv_close(list.table);
    return list;
}

void report_outliers(const lrx_rpca_result *result, int64_t outliers)
{
    report_integer("outliers", outliers);
    report_real("outlier_threshold", result->outlier_threshold);
    summarize("outliers", "%" PRId64 " entries lie over %.3g from the fit%s", outliers,
              result->outlier_threshold, result->rows ? ", scaled to their own noise" : "");
}
