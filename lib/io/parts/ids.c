/* Lists of ids that the ranks have found apart. */
#include "lib/io/text/ids.h"
#include "lib/io/parts/part.h"

#include <string.h>

/* One rank's texts, each with its terminator, on every rank. */
static lrx_error broadcast_texts(lrx_team *team, int root, const char *const *own, int64_t count,
                                 lrx_arena *arena, lrx_text *out)
{
    int64_t bytes = 0;
    char *texts;
    count = team->rank == root ? count : 0;
    for (int64_t i = 0; i < count; i++)
        bytes += (int64_t)strlen(own[i]) + 1;
    LRX_TRY(lrx_team_broadcast(team, root, sizeof bytes, &bytes));
    LRX_ALLOC(arena, texts, bytes);
    *out = (lrx_text){texts, texts + bytes};
    for (int64_t i = 0; i < count; i++)
        texts = stpcpy(texts, own[i]) + 1;
    return lrx_team_broadcast(team, root, bytes, (char *)out->at);
}

lrx_error lrx_pool_names(lrx_team *team, const char *const *own, int64_t count, lrx_names *names)
{
    for (int root = 0; root < team->size; root++) {
        LRX_SCOPED_ARENA(scratch);
        lrx_text texts;
        int32_t number;
        LRX_TRY(broadcast_texts(team, root, own, count, &scratch, &texts));
        for (; texts.at < texts.end; texts.at += strlen(texts.at) + 1)
            LRX_TRY(lrx_names_add(names, (lrx_field){lrx_text_of(texts.at)}, &number));
    }
    return LRX_OK;
}

lrx_error lrx_join_names(lrx_team *team, const char *const *own, int64_t count, lrx_arena *arena,
                         const char *const **out)
{
    const char **list;
    LRX_ALLOC(arena, list, lrx_team_count(team, count));
    *out = list;
    for (int root = 0; root < team->size; root++) {
        lrx_text texts;
        LRX_TRY(broadcast_texts(team, root, own, count, arena, &texts));
        for (; texts.at < texts.end; texts.at += strlen(texts.at) + 1)
            *list++ = texts.at;
    }
    return LRX_OK;
}

/* One side of one piece: its own list of ids, and the entries' places in that list. */
typedef struct side {
    const char *const *ids;
    int64_t count;
    int32_t *places;
} side;

static side side_of(const lrx_piece *piece, bool columns)
{
    const lrx_entries *e = &piece->entries;
    return columns ? (side){piece->input->column_names, e->cols, e->col}
                   : (side){piece->input->row_names, e->rows, e->row};
}

/* Lists the ids of the sides from `first` to `last`, where 0 is the rows and 1 the columns. */
static lrx_error unite_sides(const lrx_part *part, int first, int last, lrx_arena *kept,
                             lrx_id_list *out)
{
    LRX_SCOPED_ARENA(scratch);
    lrx_names names = {&scratch};
    const char **own;
    int32_t *codes;
    int64_t count = 0;
    for (int64_t p = 0; p < part->count; p++)
        count += side_of(&part->pieces[p], first).count;
    LRX_ALLOC(&scratch, own, count);
    LRX_ALLOC(&scratch, codes, count);
    for (int64_t p = 0, at = 0; p < part->count; p++) {
        const side s = side_of(&part->pieces[p], first);
        for (int64_t i = 0; i < s.count; i++)
            own[at++] = s.ids[i];
    }
    LRX_TRY(lrx_pool_names(part->team, own, count, &names));
    for (int64_t i = 0; i < count; i++)
        codes[i] = -1 - lrx_names_find(&names, (lrx_field){lrx_text_of(own[i])});
    LRX_TRY(lrx_number_ids(&names, &codes, 1, count, kept, out));
    for (int64_t p = 0; p < part->count; codes += side_of(&part->pieces[p++], first).count)
        for (int columns = first; columns <= last; columns++) {
            int32_t *places = side_of(&part->pieces[p], columns).places;
            for (int64_t k = 0; k < part->pieces[p].entries.count; k++)
                places[k] = codes[places[k]];
        }
    return LRX_OK;
}

lrx_error lrx_unite_ids(const lrx_part *part, const lrx_reader *reader, lrx_matrix *shape)
{
    const bool shared = reader->options->shared_ids;
    lrx_id_list rows, columns;
    LRX_TRY(unite_sides(part, 0, shared, reader->kept, &rows));
    columns = rows;
    if (!shared)
        LRX_TRY(unite_sides(part, 1, 1, reader->kept, &columns));
    if (rows.count == 0)
        return LRX_FAIL(LRX_ERROR_INPUT, "%s: the file has no triplets", reader->name);
    reader->input->row_names = rows.ids;
    reader->input->column_names = columns.ids;
    shape->rows = rows.count;
    shape->cols = columns.count;
    return LRX_OK;
}
