#include "lib/io/description.h"

#include <stdarg.h>
#include <stdio.h>
#include <string.h>

void lrx_note(lrx_notes *notes, const char *format, ...)
{
    if (!notes || notes->count == LRX_MOST_NOTES)
        return;
    char *text = notes->texts[notes->count];
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(text, LRX_NOTE_BYTES, format, arguments);
    va_end(arguments);
    for (int i = 0; i < notes->count; i++)
        if (strcmp(notes->texts[i], text) == 0)
            return;
    notes->count++;
}

lrx_error lrx_join_notes(const char *shape, const lrx_notes *notes, lrx_arena *arena,
                         const char **out)
{
    char *text;
    LRX_ALLOC(arena, text, (int64_t)strlen(shape) + 1 + notes->count * (LRX_NOTE_BYTES + 2LL));
    *out = text;
    text = stpcpy(text, shape);
    for (int i = 0; i < notes->count; i++)
        text = stpcpy(stpcpy(text, "; "), notes->texts[i]);
    return LRX_OK;
}

lrx_error lrx_describe_input(lrx_input *input, int64_t rows, const lrx_notes *notes,
                             lrx_arena *arena)
{
    char shape[LRX_NOTE_BYTES];
    const int length = snprintf(shape, sizeof shape, "%lld x %lld, as %s", (long long)rows,
                                (long long)input->matrix.cols, input->format);
    if (input->frame_height > 0)
        snprintf(shape + length, sizeof shape - (size_t)length,
                 "; each row is a frame of %lld x %lld", (long long)input->frame_height,
                 (long long)input->frame_width);
    return lrx_join_notes(shape, notes, arena, &input->description);
}
