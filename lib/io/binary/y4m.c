/* YUV4MPEG2 clips: a line of parameters, then each frame as a line "FRAME" and its planes. */
#include "lib/io/binary/array.h"
#include "lib/io/size_limits.h"
#include "lib/io/text/number.h"

#include <stdio.h>

enum {
    LONGEST_LINE = 1024,
    LARGEST_PIECE = 1 << 20 /* read at once: memory follows the data, and not the header */
};

static const char ADVICE[] = "convert the clip with ffmpeg's -pix_fmt yuv420p";

typedef struct clip {
    const lrx_reader *reader;
    lrx_video *video;
    int64_t height, width, frames;
    bool has_alpha;
    unsigned char *bytes; /* the planes of all frames */
    int64_t used, capacity;
} clip;

static int sample_bytes(const clip *c)
{
    return c->video->bits > 8 ? 2 : 1;
}

static int64_t chroma_samples(const clip *c)
{
    return 2 * c->video->chroma_height * c->video->chroma_width;
}

static int64_t frame_bytes(const clip *c)
{
    return ((1 + c->has_alpha) * c->height * c->width + chroma_samples(c)) * sample_bytes(c);
}

/* `line->at` is NULL at the end of the file. A line that is cut short or too long is left empty. */
static lrx_error read_line(lrx_source *source, char *buffer, lrx_text *line)
{
    const char *ahead;
    size_t got;
    LRX_TRY(lrx_source_peek(source, LONGEST_LINE, &ahead, &got));
    const char *end = got ? memchr(ahead, '\n', got < LONGEST_LINE ? got : LONGEST_LINE) : NULL;
    *line = got ? (lrx_text){buffer, buffer + (end ? end - ahead : 0)} : (lrx_text){0};
    return end ? lrx_source_read_exactly(source, buffer, (size_t)(end - ahead) + 1, "a header")
               : LRX_OK;
}

static lrx_text take_word(lrx_text *line)
{
    lrx_text word = {line->at, line->at};
    while (word.end < line->end && *word.end != ' ')
        word.end++;
    line->at = lrx_skip_blanks(word.end, line->end);
    return word;
}

static lrx_error parse_side(const clip *c, lrx_text word, int64_t *out)
{
    const lrx_text digits = {word.at + 1, word.end};
    if (lrx_parse_digits(digits, out) != word.end || *out < 1 || *out > LRX_MAX_DIMENSION)
        return LRX_FAIL(LRX_ERROR_INPUT, "%s: \"%s\" in the header is not the size of a frame",
                        c->reader->name, lrx_excerpt_of(word).string);
    return LRX_OK;
}

/* What follows the subsampling: where chroma is sited, "alpha", or a depth such as "p10". */
static bool parse_variant(clip *c, lrx_text variant)
{
    static const char *const SITINGS[] = {"", "jpeg", "mpeg2", "paldv", NULL};
    int64_t bits = 8;
    c->has_alpha = lrx_is_word(variant, "alpha");
    if (!c->has_alpha && lrx_find_word(variant, SITINGS) < 0) {
        variant.at += lrx_starts_with(variant, "p");
        if (lrx_parse_digits(variant, &bits) != variant.end || bits < 8 || bits > 16)
            return false;
    }
    c->video->bits = (int)bits;
    return true;
}

static lrx_error parse_colour_space(clip *c, lrx_text name)
{
    static const struct {
        const char *name;
        int across, down; /* pixels for each chroma sample */
    } SPACES[] = {{"420", 2, 2}, {"422", 2, 1}, {"444", 1, 1}, {"411", 4, 1}, {"mono", 0, 0}};
    for (size_t i = 0; i < sizeof SPACES / sizeof *SPACES; i++) {
        const int across = SPACES[i].across, down = SPACES[i].down;
        if (!lrx_starts_with(name, SPACES[i].name) ||
            !parse_variant(c, (lrx_text){name.at + strlen(SPACES[i].name), name.end}))
            continue;
        c->video->chroma_width = across ? (c->width + across - 1) / across : 0;
        c->video->chroma_height = down ? (c->height + down - 1) / down : 0;
        return LRX_OK;
    }
    return LRX_FAIL(LRX_ERROR_INPUT,
                    "%s: the colour space \"%s\" is not mono, 411, 420, 422 or 444 with 8 to 16 "
                    "bits; %s",
                    c->reader->name, lrx_excerpt_of(name).string, ADVICE);
}

/* The alpha plane is dropped, and so is what single frames say about their interlacing. */
static char *keep_parameter(lrx_text word, char *out)
{
    if (lrx_is_word(word, "im") || memchr(word.at, 0, (size_t)lrx_length(word)))
        return out;
    if (*word.at == 'C' && lrx_length(word) > 5 &&
        lrx_is_word((lrx_text){word.end - 5, word.end}, "alpha"))
        word.end -= 5;
    return out + sprintf(out, " %.*s", (int)lrx_length(word), word.at);
}

static lrx_error read_header(clip *c)
{
    const lrx_reader *reader = c->reader;
    char buffer[LONGEST_LINE], *header;
    lrx_text line, space = lrx_text_of("420");
    LRX_TRY(read_line(reader->source, buffer, &line));
    if (!line.at || !lrx_is_word(take_word(&line), "yuv4mpeg2"))
        return LRX_FAIL(LRX_ERROR_INPUT,
                        "%s: a y4m clip starts with a whole line \"YUV4MPEG2 ...\" of under %d "
                        "bytes; ffmpeg writes one with -f yuv4mpegpipe",
                        reader->name, LONGEST_LINE);
    LRX_ALLOC(reader->kept, header, LONGEST_LINE);
    c->video->header = header;
    header += sprintf(header, "YUV4MPEG2");
    while (line.at < line.end) {
        const lrx_text word = take_word(&line);
        if (*word.at == 'W' || *word.at == 'H')
            LRX_TRY(parse_side(c, word, *word.at == 'W' ? &c->width : &c->height));
        if (*word.at == 'C')
            space = (lrx_text){word.at + 1, word.end};
        c->video->full_range |= lrx_is_word(word, "xcolorrange=full");
        header = keep_parameter(word, header);
    }
    if (!c->width || !c->height)
        return LRX_FAIL(LRX_ERROR_INPUT, "%s: the header gives no %s", reader->name,
                        c->width ? "height (H)" : "width (W)");
    if (c->width * c->height > LRX_MAX_DIMENSION)
        return LRX_FAIL(LRX_ERROR_INPUT,
                        "%s: a frame is %lld x %lld; it can have %d pixels at most", reader->name,
                        (long long)c->width, (long long)c->height, LRX_MAX_DIMENSION);
    LRX_TRY(parse_colour_space(c, space));
    c->video->full_range |= c->video->chroma_width == 0;
    return LRX_OK;
}

static lrx_error read_planes(clip *c)
{
    char part[48];
    snprintf(part, sizeof part, "frame %lld", (long long)c->frames + 1);
    for (int64_t left = frame_bytes(c); left > 0;) {
        const int64_t piece = lrx_min(left, LARGEST_PIECE);
        if (c->used + piece > c->capacity) {
            c->capacity = 2 * c->used + piece;
            LRX_RESIZE(c->reader->scratch, c->bytes, c->capacity);
        }
        LRX_TRY(
            lrx_source_read_exactly(c->reader->source, c->bytes + c->used, (size_t)piece, part));
        c->used += piece;
        left -= piece;
    }
    c->frames++;
    return LRX_OK;
}

static lrx_error read_frames(clip *c)
{
    for (;;) {
        char buffer[LONGEST_LINE];
        lrx_text line;
        LRX_TRY(read_line(c->reader->source, buffer, &line));
        if (!line.at)
            break;
        if (!lrx_is_word(take_word(&line), "frame"))
            return LRX_FAIL(LRX_ERROR_INPUT,
                            "%s: frame %lld does not start with a line \"FRAME\"; the clip is "
                            "damaged, or its header has the wrong size or colour space",
                            c->reader->name, (long long)c->frames + 1);
        LRX_TRY(read_planes(c));
    }
    if (c->frames == 0)
        return LRX_FAIL(LRX_ERROR_INPUT, "%s: the clip has no frames", c->reader->name);
    return LRX_OK;
}

static lrx_error split_planes(const clip *c, double *luma, uint16_t *chroma)
{
    const int64_t pixels = c->height * c->width, samples = pixels + chroma_samples(c);
    const int size = sample_bytes(c);
    for (int64_t frame = 0; frame < c->frames; frame++) {
        const unsigned char *at = c->bytes + frame * frame_bytes(c);
        for (int64_t k = 0; k < samples; k++, at += size) {
            const int value = size == 1 ? at[0] : at[0] | at[1] << 8;
            if (value >> c->video->bits)
                return LRX_FAIL(LRX_ERROR_INPUT,
                                "%s: frame %lld has the sample %d, which does not fit the %d bits "
                                "that the header states",
                                c->reader->name, (long long)frame + 1, value, c->video->bits);
            if (k < pixels)
                *luma++ = value;
            else
                *chroma++ = (uint16_t)value;
        }
    }
    return LRX_OK;
}

lrx_error lrx_read_y4m(const lrx_reader *reader)
{
    clip c = {reader};
    uint16_t *chroma;
    LRX_ZEROS(reader->kept, c.video, 1);
    LRX_TRY(read_header(&c));
    LRX_TRY(read_frames(&c));
    lrx_array luma = {.type = {.kind = 'u', .bytes = sample_bytes(&c)},
                      .axes = 3,
                      .shape = {c.frames, c.height, c.width},
                      .count = c.frames * c.height * c.width};
    LRX_ALLOC(reader->scratch, luma.values, luma.count);
    LRX_ALLOC(reader->kept, chroma, c.frames * chroma_samples(&c));
    LRX_TRY(split_planes(&c, luma.values, chroma));
    c.video->chroma = chroma;
    reader->input->video = c.video;
    reader->input->format = "y4m";
    return lrx_keep_dense_array(reader, &luma);
}
