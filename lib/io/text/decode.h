/* Turning a file's bytes into UTF-8 in which every line ends in '\n'. */
#ifndef LRX_IO_TEXT_DECODE_H
#define LRX_IO_TEXT_DECODE_H

#include "lib/base/error.h"
#include "lib/io/text/text.h"

typedef enum lrx_encoding {
    LRX_UTF8,
    LRX_UTF16LE,
    LRX_UTF16BE,
    LRX_WINDOWS_1252,
    LRX_UTF8_OR_1252 /* each byte that is no part of a UTF-8 character is Windows-1252 */
} lrx_encoding;

enum {
    LRX_DECODED_PER_BYTE = 3 /* the most that a byte grows to */
};

typedef struct lrx_decoder {
    lrx_encoding encoding;
    bool after_return;
    const char *first_guess; /* where in the latest output a byte was first taken as Windows-1252 */
} lrx_decoder;

/* The encoding that is named, or with NULL the one that the file's first bytes show. */
lrx_error lrx_decoder_start(const char *name, lrx_text first_bytes, lrx_decoder *out);

/* Whether decoding would leave these bytes as they are. */
bool lrx_decoder_passes(const lrx_decoder *decoder, lrx_text bytes);

/* Advances `bytes` and `out`, also up to an error. Unless these are the `last` bytes, it leaves
 * the few that may be part of a character. */
lrx_error lrx_decode(lrx_decoder *decoder, lrx_text *bytes, bool last, char **out);

/* Writes up to four bytes, and gives their end. */
char *lrx_write_utf8(uint32_t code, char *out);

#endif
