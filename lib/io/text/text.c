#include "lib/io/text/text.h"

#include "lib/base/random.h"

static const char NO_BREAK_SPACE[] = "\xc2\xa0";

int64_t lrx_count_lines(lrx_text text)
{
    /* Counting in bytes lets the compiler use full vectors. */
    enum {
        STRIDE = 240
    };
    int64_t total = 0;
    for (; lrx_length(text) >= STRIDE; text.at += STRIDE) {
        unsigned char count = 0;
        for (int i = 0; i < STRIDE; i++)
            count += text.at[i] == '\n';
        total += count;
    }
    for (; text.at < text.end; text.at++)
        total += *text.at == '\n';
    return total;
}

bool lrx_has_digit(lrx_text text)
{
    while (text.at < text.end && !lrx_is_digit(*text.at))
        text.at++;
    return text.at < text.end;
}

lrx_text lrx_trim(lrx_text text)
{
    while (text.at < text.end) {
        const bool two = lrx_length(text) >= 2;
        if (lrx_is_blank(*text.at))
            text.at++;
        else if (lrx_is_blank(text.end[-1]))
            text.end--;
        else if (two && memcmp(text.at, NO_BREAK_SPACE, 2) == 0)
            text.at += 2;
        else if (two && memcmp(text.end - 2, NO_BREAK_SPACE, 2) == 0)
            text.end -= 2;
        else
            break;
    }
    return text;
}

bool lrx_starts_with(lrx_text text, const char *word)
{
    for (; *word; word++, text.at++)
        if (text.at == text.end || lrx_lower(*text.at) != *word)
            return false;
    return true;
}

bool lrx_is_word(lrx_text text, const char *word)
{
    return lrx_starts_with(text, word) && lrx_length(text) == (int64_t)strlen(word);
}

int lrx_find_word(lrx_text text, const char *const *words)
{
    for (int i = 0; words[i]; i++)
        if (lrx_is_word(text, words[i]))
            return i;
    return -1;
}

uint64_t lrx_text_hash(lrx_text text)
{
    uint64_t hash = (uint64_t)lrx_length(text), word;
    for (; lrx_length(text) >= 8; text.at += 8) {
        memcpy(&word, text.at, 8);
        hash = lrx_hash(hash) ^ word;
    }
    for (word = 0; text.at < text.end; text.at++)
        word = word << 8 | (unsigned char)*text.at;
    return lrx_hash(lrx_hash(hash) ^ word);
}

lrx_excerpt lrx_excerpt_of(lrx_text text)
{
    enum {
        SHOWN = 48
    };
    lrx_excerpt excerpt = {{0}};
    int64_t length = lrx_length(text);
    if (length > SHOWN) {
        for (length = SHOWN; length > 0 && (text.at[length] & 0xc0) == 0x80;)
            length--;
        memcpy(excerpt.string + length, "...", 4);
    }
    for (int64_t i = 0; i < length; i++) {
        const bool control = (unsigned char)text.at[i] < ' ' || text.at[i] == 0x7f;
        excerpt.string[i] = (char)(!control ? text.at[i] : text.at[i] == '\t' ? ' ' : '?');
    }
    return excerpt;
}
