#include "lib/io/text/names.h"

#include "lib/io/size_limits.h"

/* The slot that holds this text, or the empty one where it belongs. */
static uint64_t *slot_of(const lrx_names *names, lrx_text text, uint64_t hash)
{
    for (uint64_t at = hash;; at++) {
        uint64_t *slot = &names->slots[at & (names->slot_count - 1)];
        if (*slot == 0)
            return slot;
        if (*slot >> 32 != hash)
            continue;
        const lrx_text name = lrx_name(names, (uint32_t)*slot - 1);
        if (lrx_length(name) == lrx_length(text) &&
            memcmp(name.at, text.at, (size_t)lrx_length(text)) == 0)
            return slot;
    }
}

static lrx_error grow_table(lrx_names *names)
{
    const uint64_t count = names->slot_count ? 2 * names->slot_count : 256;
    uint64_t *slots;
    LRX_ZEROS(names->arena, slots, (int64_t)count);
    LRX_RESIZE(names->arena, names->starts, (int64_t)count / 2 + 1);
    names->starts[0] = 0;
    for (uint64_t i = 0; i < names->slot_count; i++) {
        if (names->slots[i] == 0)
            continue;
        uint64_t at = names->slots[i] >> 32;
        while (slots[at & (count - 1)] != 0)
            at++;
        slots[at & (count - 1)] = names->slots[i];
    }
    lrx_arena_release(names->arena, names->slots);
    names->slots = slots;
    names->slot_count = count;
    return LRX_OK;
}

static lrx_error append(lrx_names *names, lrx_text text)
{
    if (names->count == LRX_MAX_DIMENSION)
        return LRX_FAIL(LRX_ERROR_INPUT, "more names than the limit of %d", LRX_MAX_DIMENSION);
    const int64_t start = names->starts[names->count], end = start + lrx_length(text) + 1;
    if (end > (int64_t)lrx_allocated_bytes(names->text))
        LRX_RESIZE(names->arena, names->text, 2 * end + 1024);
    memcpy(names->text + start, text.at, (size_t)lrx_length(text));
    names->text[end - 1] = 0;
    names->starts[++names->count] = end;
    return LRX_OK;
}

static lrx_text plain_text(lrx_field field, char *room)
{
    if (!field.quoted && !memchr(field.text.at, '\n', (size_t)lrx_length(field.text)))
        return field.text;
    return (lrx_text){room, room + lrx_unquote(field, room)};
}

lrx_error lrx_names_add(lrx_names *names, lrx_field field, int32_t *number)
{
    char room[LRX_MAX_NAME_BYTES];
    if (lrx_length(field.text) > LRX_MAX_NAME_BYTES)
        return LRX_FAIL(LRX_ERROR_INPUT, "the name \"%s\" is longer than the limit of %d bytes",
                        lrx_excerpt_of(field.text).string, LRX_MAX_NAME_BYTES);
    if (2 * (uint64_t)names->count >= names->slot_count)
        LRX_TRY(grow_table(names));
    const lrx_text text = plain_text(field, room);
    const uint64_t hash = lrx_text_hash(text) >> 32;
    uint64_t *slot = slot_of(names, text, hash);
    names->new_in_a_row = *slot == 0 ? names->new_in_a_row + 1 : 0;
    if (*slot == 0) {
        LRX_TRY(append(names, text));
        *slot = hash << 32 | (uint64_t)names->count;
    }
    *number = (int32_t)(uint32_t)*slot - 1;
    return LRX_OK;
}

int32_t lrx_names_find(const lrx_names *names, lrx_field field)
{
    char room[LRX_MAX_NAME_BYTES];
    if (names->count == 0 || lrx_length(field.text) > LRX_MAX_NAME_BYTES)
        return -1;
    const lrx_text text = plain_text(field, room);
    return (int32_t)(uint32_t)*slot_of(names, text, lrx_text_hash(text) >> 32) - 1;
}

void lrx_names_prefetch(const lrx_names *names, lrx_field field)
{
    if (names->slot_count > 0)
        __builtin_prefetch(
            &names->slots[(lrx_text_hash(field.text) >> 32) & (names->slot_count - 1)]);
}

lrx_error lrx_names_list(const lrx_names *names, const int32_t *numbers, int64_t count,
                         lrx_arena *arena, const char *const **out)
{
    const int64_t bytes = names->count ? names->starts[names->count] : 0;
    const char **list;
    char *text;
    LRX_ALLOC(arena, list, count);
    LRX_ALLOC(arena, text, bytes);
    if (bytes > 0)
        memcpy(text, names->text, (size_t)bytes);
    for (int64_t i = 0; i < count; i++)
        list[i] = text + names->starts[numbers[i]];
    *out = list;
    return LRX_OK;
}
