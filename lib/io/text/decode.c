#include "lib/io/text/decode.h"

enum {
    LONGEST_CHARACTER = 4,
    BYTE_ORDER_MARK = 0xfeff,
    DOS_END_OF_FILE = 0x1a
};

/* The characters of bytes 0x80 to 0x9f. All others are their own code points. */
static const uint16_t WINDOWS_1252[32] = {
    0x20ac, 0x0081, 0x201a, 0x0192, 0x201e, 0x2026, 0x2020, 0x2021, 0x02c6, 0x2030, 0x0160,
    0x2039, 0x0152, 0x008d, 0x017d, 0x008f, 0x0090, 0x2018, 0x2019, 0x201c, 0x201d, 0x2022,
    0x2013, 0x2014, 0x02dc, 0x2122, 0x0161, 0x203a, 0x0153, 0x009d, 0x017e, 0x0178};

/* Without a mark, UTF-16 shows in the zero half of its digits and separators. */
static lrx_encoding detect(lrx_text bytes)
{
    if (lrx_starts_with(bytes, "\xff\xfe"))
        return LRX_UTF16LE;
    if (lrx_starts_with(bytes, "\xfe\xff"))
        return LRX_UTF16BE;
    int64_t zeros[2] = {0, 0};
    for (int64_t i = 0; i < lrx_length(bytes); i++)
        zeros[i % 2] += bytes.at[i] == 0;
    for (int half = 0; half < 2; half++)
        if (zeros[half] > lrx_length(bytes) / 4 && zeros[half] > 8 * zeros[1 - half])
            return half ? LRX_UTF16LE : LRX_UTF16BE;
    return LRX_UTF8_OR_1252;
}

lrx_error lrx_decoder_start(const char *name, lrx_text first_bytes, lrx_decoder *out)
{
    static const char *const names[] = {"utf-8",  "utf-16le", "utf-16be", "windows-1252", "utf8",
                                        "cp1252", "latin1",   "latin-1",  "iso-8859-1",   NULL};
    static const lrx_encoding meanings[] = {LRX_UTF8,         LRX_UTF16LE,      LRX_UTF16BE,
                                            LRX_WINDOWS_1252, LRX_UTF8,         LRX_WINDOWS_1252,
                                            LRX_WINDOWS_1252, LRX_WINDOWS_1252, LRX_WINDOWS_1252};
    *out = (lrx_decoder){detect(first_bytes)};
    if (!name)
        return LRX_OK;
    const int known = lrx_find_word(lrx_text_of(name), names);
    if (known >= 0)
        out->encoding = meanings[known];
    else if (!lrx_is_word(lrx_text_of(name), "utf-16"))
        return LRX_FAIL(LRX_ERROR_ARGUMENT,
                        "--encoding is \"%s\"; it must be utf-8, utf-16le, utf-16be or "
                        "windows-1252",
                        name);
    else if (out->encoding != LRX_UTF16BE)
        out->encoding = LRX_UTF16LE;
    return LRX_OK;
}

static bool is_utf16(const lrx_decoder *decoder)
{
    return decoder->encoding == LRX_UTF16LE || decoder->encoding == LRX_UTF16BE;
}

static inline bool needs_decoding(char c)
{
    return ((signed char)c <= 0) | (c == '\r') | (c == DOS_END_OF_FILE);
}

bool lrx_decoder_passes(const lrx_decoder *decoder, lrx_text bytes)
{
    if (is_utf16(decoder) || decoder->after_return)
        return false;
    unsigned char found = 0;
    for (const char *at = bytes.at; at < bytes.end; at++)
        found |= needs_decoding(*at);
    return !found;
}

/* These return the length of the character that starts `in`, or 0 if it is not valid. */
static int read_utf8(const unsigned char *in, int64_t available, uint32_t *code)
{
    static const uint32_t smallest[] = {0, 0, 0x80, 0x800, 0x10000};
    *code = in[0];
    if (in[0] < 0x80)
        return 1;
    const int length = in[0] >= 0xf0 ? 4 : in[0] >= 0xe0 ? 3 : 2;
    if (in[0] < 0xc0 || in[0] > 0xf4 || length > available)
        return 0;
    *code &= 0x7fU >> length;
    for (int i = 1; i < length; i++) {
        if ((in[i] & 0xc0) != 0x80)
            return 0;
        *code = *code << 6 | (in[i] & 0x3f);
    }
    return *code >= smallest[length] && *code <= 0x10ffff && *code >> 11 != 0x1b ? length : 0;
}

static int read_utf16(const unsigned char *in, int64_t available, int high, uint32_t *code)
{
    if (available < 2)
        return 0;
    *code = (uint32_t)in[high] << 8 | in[1 - high];
    if (*code >> 11 != 0x1b)
        return 2;
    if (*code >= 0xdc00 || available < 4 || in[2 + high] >> 2 != 0x37)
        return 0;
    *code = 0x10000 + ((*code & 0x3ff) << 10 | (in[2 + high] & 3U) << 8 | in[3 - high]);
    return 4;
}

static int read_character(lrx_decoder *decoder, lrx_text bytes, const char *out, uint32_t *code)
{
    const unsigned char *in = (const unsigned char *)bytes.at;
    if (is_utf16(decoder))
        return read_utf16(in, lrx_length(bytes), decoder->encoding == LRX_UTF16LE, code);
    if (decoder->encoding != LRX_WINDOWS_1252) {
        const int length = read_utf8(in, lrx_length(bytes), code);
        if (length > 0 || decoder->encoding == LRX_UTF8)
            return length;
        if (!decoder->first_guess)
            decoder->first_guess = out;
    }
    *code = in[0] >= 0x80 && in[0] < 0xa0 ? WINDOWS_1252[in[0] - 0x80] : in[0];
    return 1;
}

char *lrx_write_utf8(uint32_t code, char *out)
{
    static const unsigned char leads[] = {0, 0xc0, 0xe0, 0xf0};
    int more = (code >= 0x80) + (code >= 0x800) + (code >= 0x10000);
    *out++ = (char)(leads[more] | code >> 6 * more);
    while (more-- > 0)
        *out++ = (char)(0x80 | (code >> 6 * more & 0x3f));
    return out;
}

static char *copy_plain_run(lrx_text *bytes, const char *stop, char *out)
{
    const char *at = bytes->at;
    while (at < stop && !needs_decoding(*at))
        *out++ = *at++;
    bytes->at = at;
    return out;
}

lrx_error lrx_decode(lrx_decoder *decoder, lrx_text *bytes, bool last, char **out)
{
    decoder->first_guess = NULL;
    if (!last && lrx_length(*bytes) < LONGEST_CHARACTER)
        return LRX_OK;
    const char *stop = last ? bytes->end : bytes->end - (LONGEST_CHARACTER - 1);
    while (bytes->at < stop) {
        uint32_t code;
        const int length = read_character(decoder, *bytes, *out, &code);
        if (length == 0)
            return LRX_FAIL(LRX_ERROR_INPUT, "the text is not valid %s; see --encoding",
                            is_utf16(decoder) ? "UTF-16" : "UTF-8");
        if (code == 0)
            return LRX_FAIL(LRX_ERROR_INPUT, "a zero byte: the file is damaged, or is neither "
                                             "text in UTF-8 or UTF-16 nor a known binary format");
        bytes->at += length;
        /* Marks turn up inside a file where several were joined. */
        const bool dropped = code == BYTE_ORDER_MARK || (code == '\n' && decoder->after_return) ||
                             (code == DOS_END_OF_FILE && bytes->at == bytes->end);
        decoder->after_return = code == '\r';
        if (!dropped)
            *out = lrx_write_utf8(code == '\r' ? '\n' : code, *out);
        if (!decoder->after_return && !is_utf16(decoder))
            *out = copy_plain_run(bytes, stop, *out);
    }
    return LRX_OK;
}
