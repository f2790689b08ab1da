/* A last line may also be data that is cut short or damaged, which must end in an error. So a
 * footer has to announce itself: by a gap above it, or by reading like a sentence. */
#include "lib/io/text/footer.h"

#include "lib/io/size_limits.h"

static lrx_text take_last_line(lrx_text *lines)
{
    lrx_text line = {lines->end - 1, lines->end - 1};
    while (line.at > lines->at && line.at[-1] != '\n')
        line.at--;
    lines->end = line.at;
    return line;
}

static bool is_gap(lrx_text line, const lrx_dialect *dialect)
{
    return lrx_is_remark(line, dialect) || lrx_fields_are_spent(lrx_fields_of(line, dialect));
}

typedef struct line_outline {
    lrx_text words; /* that start the line */
    int64_t fields, filled, texts;
    bool starts_with_text;
} line_outline;

static line_outline outline_of(lrx_text line, const lrx_dialect *dialect)
{
    line_outline o = {lrx_trim(line)};
    for (lrx_fields fields = lrx_fields_of(line, dialect); fields.more; o.fields++) {
        lrx_field field;
        double value;
        lrx_next_field(&fields, &field);
        const lrx_cell cell = lrx_read_any_cell(field.text, dialect, &value);
        o.filled += cell != LRX_CELL_EMPTY;
        o.texts += cell == LRX_CELL_TEXT;
        if (o.fields > 0)
            continue;
        o.starts_with_text = cell == LRX_CELL_TEXT;
        o.words = dialect->delimiter == ' ' && !field.quoted ? o.words : field.text;
    }
    return o;
}

/* As in "Source: ...", "(30 rows)", "* estimated" and a rule of dashes. */
static bool has_lead_in(lrx_text words)
{
    for (const char *at = words.at; at < words.end; at++)
        if (*at == ':' && (at + 1 == words.end || lrx_is_blank(at[1])))
            return true;
    if (lrx_starts_with(words, "---") || lrx_starts_with(words, "===") ||
        lrx_starts_with(words, "___"))
        return true;
    return strchr("([*", *words.at) && memchr(words.at, ' ', (size_t)lrx_length(words));
}

static bool may_be_note(line_outline o, const lrx_dialect *dialect)
{
    const int64_t values = o.filled - o.texts;
    if (!o.starts_with_text)
        return false;
    if (!dialect->names_first && has_lead_in(o.words))
        return values <= 2;
    if (o.fields != dialect->fields)
        return values <= o.texts && (!dialect->may_lack_values || !dialect->names_first ||
                                     o.filled == 1 || has_lead_in(o.words));
    return o.filled == 1 || (values == 0 && !dialect->may_lack_values);
}

static bool reads_like_sentence(line_outline o, const lrx_dialect *dialect)
{
    int64_t words = 1;
    for (const char *at = o.words.at + 1; at < o.words.end; at++)
        words += lrx_is_blank(at[-1]) && !lrx_is_blank(*at) && !lrx_is_digit(*at);
    /* A name may have several words, and its row no values. */
    const bool may_be_name =
        dialect->names_first && (o.fields == dialect->fields || dialect->delimiter == ' ');
    return has_lead_in(o.words) ||
           (!may_be_name && !lrx_is_digit(*o.words.at) && words > 1 + dialect->names_first);
}

void lrx_cut_footer(lrx_scanner *scanner, const lrx_dialect *dialect)
{
    if (!scanner->ended || scanner->footer_line)
        return;
    lrx_text above = scanner->waiting, note = {0}, first = {0};
    for (int64_t lines = 0;;) {
        if (lrx_length(above) == 0 || lines > LRX_MAX_TITLE_LINES)
            return;
        const lrx_text line = take_last_line(&above);
        if (is_gap(line, dialect)) {
            first = note;
            continue;
        }
        if (lrx_length(line) > LRX_MAX_NOTE_BYTES)
            break;
        const line_outline outline = outline_of(line, dialect);
        if (!may_be_note(outline, dialect))
            break;
        lines++;
        note = line;
        first = reads_like_sentence(outline, dialect) ? line : first;
    }
    if (!first.at)
        return;
    scanner->waiting.end = first.at;
    scanner->footer_line = scanner->line + 1 + lrx_count_lines(scanner->waiting);
    lrx_warn_at(scanner, scanner->footer_line, "skipped a footer below the data, from \"%s\"",
                lrx_excerpt_of(first).string);
}
