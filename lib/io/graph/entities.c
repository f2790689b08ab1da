/* The character references of GML's strings: HTML's numbers, and its names for Latin-1. */
#include "lib/io/graph/formats.h"

enum {
    LONGEST_REFERENCE = 10,
    FIRST_LATIN = 0xa0
};

static const char MARKS[] = "\"&'<>";
static const char MARK_NAMES[] = "quot amp apos lt gt ";
static const char LATIN_NAMES[] =
    "nbsp iexcl cent pound curren yen brvbar sect uml copy ordf laquo not shy reg macr "
    "deg plusmn sup2 sup3 acute micro para middot cedil sup1 ordm raquo frac14 frac12 frac34 "
    "iquest "
    "Agrave Aacute Acirc Atilde Auml Aring AElig Ccedil Egrave Eacute Ecirc Euml Igrave Iacute "
    "Icirc Iuml ETH Ntilde Ograve Oacute Ocirc Otilde Ouml times Oslash Ugrave Uacute Ucirc Uuml "
    "Yacute THORN szlig agrave aacute acirc atilde auml aring aelig ccedil egrave eacute ecirc "
    "euml igrave iacute icirc iuml eth ntilde ograve oacute ocirc otilde ouml divide oslash ugrave "
    "uacute ucirc uuml yacute thorn yuml ";

/* The place of a name in such a list, or -1. Letter case counts. */
static int place_in(const char *names, lrx_text name)
{
    for (int place = 0; *names; place++, names += strcspn(names, " ") + 1)
        if ((int64_t)strcspn(names, " ") == lrx_length(name) &&
            memcmp(names, name.at, (size_t)lrx_length(name)) == 0)
            return place;
    return -1;
}

/* The character for the text between "&" and ";", or 0. */
static uint32_t code_of(lrx_text name)
{
    static const char digits[] = "0123456789abcdef";
    if (!lrx_starts_with(name, "#")) {
        const int mark = place_in(MARK_NAMES, name), letter = place_in(LATIN_NAMES, name);
        return (uint32_t)(mark >= 0 ? MARKS[mark] : letter >= 0 ? FIRST_LATIN + letter : 0);
    }
    const uint32_t base = lrx_starts_with(name, "#x") ? 16 : 10;
    uint32_t code = 0;
    for (name.at += base == 16 ? 2 : 1; name.at < name.end; name.at++) {
        const char *digit = memchr(digits, lrx_lower(*name.at), base);
        if (!digit)
            return 0;
        code = code * base + (uint32_t)(digit - digits);
    }
    return code;
}

/* A control character stays a reference, because an id is written as a field of one line. */
static bool is_printable(uint32_t code)
{
    return code >= ' ' && code <= 0x10ffff && (code < 0x7f || code >= FIRST_LATIN) &&
           (code < 0xd800 || code > 0xdfff);
}

lrx_text lrx_decode_entities(lrx_text text, char *room)
{
    char *out = room;
    while (text.at < text.end) {
        const size_t reach = (size_t)lrx_min(lrx_length(text), LONGEST_REFERENCE);
        const char *end = *text.at == '&' ? memchr(text.at, ';', reach) : NULL;
        const uint32_t code = end ? code_of((lrx_text){text.at + 1, end}) : 0;
        if (end && is_printable(code)) {
            out = lrx_write_utf8(code, out);
            text.at = end + 1;
        } else {
            *out++ = *text.at++;
        }
    }
    return (lrx_text){room, out};
}
