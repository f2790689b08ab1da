/* Stretches of text. Nothing here depends on the locale. */
#ifndef LRX_IO_TEXT_TEXT_H
#define LRX_IO_TEXT_TEXT_H

#include <stdbool.h>
#include <stdint.h>
#include <string.h>

/* A view, with no terminator. */
typedef struct lrx_text {
    const char *at;
    const char *end;
} lrx_text;

static inline lrx_text lrx_text_of(const char *string)
{
    return (lrx_text){string, string + strlen(string)};
}

static inline int64_t lrx_length(lrx_text text)
{
    return text.end - text.at;
}

static inline bool lrx_is_blank(char c)
{
    return c == ' ' || c == '\t';
}

static inline bool lrx_is_digit(char c)
{
    return (unsigned char)(c - '0') < 10;
}

static inline char lrx_lower(char c)
{
    return (char)(c >= 'A' && c <= 'Z' ? c - 'A' + 'a' : c);
}

static inline const char *lrx_skip_blanks(const char *at, const char *end)
{
    while (at < end && lrx_is_blank(*at))
        at++;
    return at;
}

/* Takes the first line, without its end, off a text of whole lines. */
static inline lrx_text lrx_take_line(lrx_text *lines)
{
    const lrx_text line = {lines->at, memchr(lines->at, '\n', (size_t)lrx_length(*lines))};
    lines->at = line.end + 1;
    return line;
}

int64_t lrx_count_lines(lrx_text text);
bool lrx_has_digit(lrx_text text);

/* Without the blanks and no-break spaces at either end. */
lrx_text lrx_trim(lrx_text text);

/* These ignore the letter case of `text`; the words are in lower case, and a list ends in NULL. */
bool lrx_starts_with(lrx_text text, const char *word);
bool lrx_is_word(lrx_text text, const char *word);
int lrx_find_word(lrx_text text, const char *const *words); /* -1 if it is none of them */

uint64_t lrx_text_hash(lrx_text text);

/* The start of a text, safe to print: `lrx_excerpt_of(text).string`, within one expression. */
typedef struct lrx_excerpt {
    char string[64];
} lrx_excerpt;

lrx_excerpt lrx_excerpt_of(lrx_text text);

#endif
