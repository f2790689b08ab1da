/* Notes below the data, such as "Source: survey 2020" or "(30 rows)". */
#ifndef LRX_IO_TEXT_FOOTER_H
#define LRX_IO_TEXT_FOOTER_H

#include "lib/io/text/fields.h"
#include "lib/io/text/scanner.h"

/* If the end of the file is waiting and a footer stands there, ends the text above it, with a
 * warning. The dialect must know its `fields`. */
void lrx_cut_footer(lrx_scanner *scanner, const lrx_dialect *dialect);

#endif
