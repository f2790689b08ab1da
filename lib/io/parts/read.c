/* Finding a rank's pieces, checking that they belong together, and making its input of them. */
#include "lib/io/parts/part.h"

#include <limits.h>
#include <math.h>
#include <stdio.h>
#include <string.h>
#include <sys/stat.h>

enum {
    MOST_WARNINGS = 8, /* of one rank */
    WARNING_BYTES = 1024,
    FORMAT_BYTES = 16
};

/* What all pieces must have in common. */
typedef struct outline {
    char format[FORMAT_BYTES];
    int64_t has_entries, fills_matrix, has_row_names, scalar;
    int64_t rows, cols; /* 0 where a piece's own count says nothing of the whole */
    int64_t first_index, frame_height, frame_width;
    uint64_t column_names; /* a hash */
} outline;

/* Warnings wait for the end, when every rank hears those of all. */
typedef struct warnings {
    int count;
    char texts[MOST_WARNINGS][WARNING_BYTES];
} warnings;

typedef struct reading {
    lrx_part part;
    lrx_input_options options;
    warnings held;
    lrx_arena arena;
} reading;

static void release(reading *r)
{
    for (int64_t p = 0; p < r->part.count; p++)
        lrx_input_free(r->part.pieces[p].input);
    lrx_arena_free(&r->arena);
}

static void hold_warning(void *context, const char *message)
{
    warnings *held = context;
    if (held->count < MOST_WARNINGS)
        snprintf(held->texts[held->count++], WARNING_BYTES, "%s", message);
}

static lrx_error tell_warnings(reading *r, const lrx_input_options *options)
{
    const char *own[MOST_WARNINGS];
    lrx_names all = {&r->arena};
    for (int i = 0; i < r->held.count; i++)
        own[i] = r->held.texts[i];
    LRX_TRY(lrx_pool_names(r->part.team, own, r->held.count, &all));
    for (int64_t i = 0; i < lrx_min(all.count, MOST_WARNINGS); i++)
        lrx_warn(options->warning, options->context, "%s", lrx_name(&all, i).at);
    return LRX_OK;
}

/* Puts the number in place of "{}", or of "{5}" with five digits. False if there is neither. */
static bool shard_path(const char *pattern, int64_t number, char path[PATH_MAX])
{
    for (const char *at = strchr(pattern, '{'); at; at = strchr(at + 1, '{')) {
        const int digits = lrx_is_digit(at[1]) ? at[1] - '0' : 0;
        const char *end = at + 1 + lrx_is_digit(at[1]);
        if (*end == '}')
            return snprintf(path, PATH_MAX, "%.*s%0*lld%s", (int)(at - pattern), pattern, digits,
                            (long long)number, end + 1) < PATH_MAX;
    }
    return false;
}

static bool has_shard(const char *pattern, int64_t number)
{
    char path[PATH_MAX];
    struct stat status;
    return shard_path(pattern, number, path) && stat(path, &status) == 0;
}

/* A shard may lie on its own rank's disk alone. One that is missing below the last must be noticed,
 * so it is counted, and fails to open. */
static int64_t count_shards(lrx_team *team, const char *pattern)
{
    enum {
        WIDEST_GAP = 16
    };
    int64_t count = has_shard(pattern, team->rank) ? team->rank + 1 : 1;
    for (int64_t number = 0; team->rank == 0 && number <= count + WIDEST_GAP; number++)
        count = has_shard(pattern, number) ? number + 1 : count;
    return (int64_t)fmax(lrx_team_max(team, (double)count), 1);
}

static lrx_error read_piece(reading *r, const char *path)
{
    lrx_piece *piece = &r->part.pieces[r->part.count++];
    LRX_TRY(lrx_read_piece(path, &r->options, &r->part, &piece->input));
    /* Its colours and its own default penalty would be lost. */
    if (piece->input->format && strcmp(piece->input->format, "y4m") == 0)
        return LRX_FAIL(LRX_ERROR_UNSUPPORTED,
                        "%s: ranks cannot share a video; save its frames as .npy", path);
    if (!piece->input->format) {
        lrx_input_free(piece->input);
        r->part.count--;
    }
    return LRX_OK;
}

static lrx_error read_pieces(reading *r, int64_t *first_shard)
{
    lrx_part *part = &r->part;
    char path[PATH_MAX];
    struct stat status;
    part->sliced = !shard_path(part->path, 0, path);
    LRX_TRY(lrx_team_require_same(part->team, part->sliced, "whether the input is in shards"));
    if (part->sliced) {
        if (strcmp(part->path, "-") == 0 || (stat(part->path, &status) == 0 &&
                                             !S_ISREG(status.st_mode) && !S_ISDIR(status.st_mode)))
            return LRX_FAIL(LRX_ERROR_UNSUPPORTED,
                            "ranks cannot share the reading of a pipe; save it to a file");
        LRX_ZEROS(&r->arena, part->pieces, 1);
        return read_piece(r, part->path);
    }
    const int64_t shards = count_shards(part->team, part->path);
    const int readers = (int)lrx_min(part->team->size, shards), rank = part->team->rank;
    *first_shard = lrx_part_start(shards, readers, (int)lrx_min(rank, readers));
    const int64_t end = lrx_part_start(shards, readers, (int)lrx_min(rank + 1, readers));
    LRX_ZEROS(&r->arena, part->pieces, end - *first_shard);
    for (int64_t number = *first_shard; number < end; number++) {
        shard_path(part->path, number, path);
        LRX_TRY(read_piece(r, path));
    }
    return LRX_OK;
}

static outline outline_of(const lrx_piece *piece)
{
    const lrx_input *input = piece->input;
    const lrx_entries *e = &piece->entries;
    outline o = {.has_entries = piece->has_entries,
                 .fills_matrix = piece->fills_matrix,
                 .has_row_names = input->row_names != NULL,
                 .scalar = piece->has_entries ? e->scalar : input->matrix.scalar,
                 .first_index = input->first_index,
                 .frame_height = input->frame_height,
                 .frame_width = input->frame_width};
    snprintf(o.format, sizeof o.format, "%s", input->format);
    if (!piece->has_entries) {
        o.cols = input->matrix.cols;
        for (int64_t j = 0; input->column_names && j < o.cols; j++)
            o.column_names =
                lrx_hash(o.column_names) ^ lrx_text_hash(lrx_text_of(input->column_names[j]));
    } else if (!o.has_row_names) {
        o.rows = e->rows;
        o.cols = e->cols;
    }
    return o;
}

/* Rank 0 always has the first piece. */
static lrx_error agree_on_outline(const lrx_part *part, int64_t first_shard, outline *out)
{
    *out = part->count > 0 ? outline_of(part->pieces) : (outline){0};
    LRX_TRY(lrx_team_broadcast(part->team, 0, sizeof *out, out));
    for (int64_t p = 0; p < part->count; p++) {
        const outline own = outline_of(&part->pieces[p]);
        char path[PATH_MAX];
        if (memcmp(&own, out, sizeof own) != 0)
            return LRX_FAIL(LRX_ERROR_INPUT,
                            "%s: the format, the sizes or the column names are not those of the "
                            "first %s",
                            shard_path(part->path, first_shard + p, path) ? path : part->path,
                            part->sliced ? "rank's file" : "shard");
    }
    return LRX_OK;
}

static lrx_error join_table_names(const lrx_part *part, const outline *o, const lrx_reader *reader)
{
    const char **own;
    int64_t count = 0;
    if (o->column_names) {
        const bool first = part->team->rank == 0;
        LRX_TRY(lrx_join_names(part->team, first ? part->pieces->input->column_names : NULL,
                               first ? o->cols : 0, reader->kept, &reader->input->column_names));
    }
    if (!o->has_row_names)
        return LRX_OK;
    for (int64_t p = 0; p < part->count; p++)
        count += part->pieces[p].input->matrix.rows;
    LRX_ALLOC(reader->scratch, own, count);
    for (int64_t p = 0, at = 0; p < part->count; p++)
        for (int64_t i = 0; i < part->pieces[p].input->matrix.rows; i++)
            own[at++] = part->pieces[p].input->row_names[i];
    return lrx_join_names(part->team, own, count, reader->kept, &reader->input->row_names);
}

/* Rank 0 has the first piece, and so the header. */
static lrx_error share_heading(const lrx_part *part, const char *own, lrx_arena *arena,
                               const char **out)
{
    const char *const *list;
    const bool gives = part->team->rank == 0 && own;
    LRX_TRY(lrx_join_names(part->team, &own, gives, arena, &list));
    *out = lrx_team_count(part->team, gives) == 1 ? list[0] : NULL;
    return LRX_OK;
}

static lrx_error assemble(const lrx_part *part, const outline *o, const lrx_reader *reader)
{
    lrx_matrix shape = {.scalar = (lrx_scalar)o->scalar, .rows = o->rows, .cols = o->cols};
    char *format;
    LRX_ALLOC(reader->kept, format, FORMAT_BYTES);
    *reader->input = (lrx_input){.format = memcpy(format, o->format, FORMAT_BYTES),
                                 .first_index = o->first_index,
                                 .frame_height = o->frame_height,
                                 .frame_width = o->frame_width};
    lrx_input *input = reader->input;
    const lrx_input *first = part->count > 0 ? part->pieces->input : input;
    LRX_TRY(share_heading(part, first->row_heading, reader->kept, &input->row_heading));
    LRX_TRY(share_heading(part, first->column_heading, reader->kept, &input->column_heading));
    if (!o->has_entries) {
        LRX_TRY(join_table_names(part, o, reader));
        return lrx_trade_dense_rows(part, reader, shape);
    }
    if (o->has_row_names)
        LRX_TRY(lrx_unite_ids(part, reader, &shape));
    return lrx_trade_entries(part, reader,
                             &(lrx_piece){.fills_matrix = o->fills_matrix,
                                          .entries = {shape.scalar, shape.rows, shape.cols}});
}

static lrx_error describe(const lrx_part *part, lrx_arena *arena, lrx_input *input)
{
    const char *own[LRX_MOST_NOTES];
    lrx_names pooled = {part->arena};
    lrx_notes notes = {0};
    for (int i = 0; i < part->notes.count; i++)
        own[i] = part->notes.texts[i];
    LRX_TRY(lrx_pool_names(part->team, own, part->notes.count, &pooled));
    for (int64_t i = 0; i < pooled.count; i++)
        lrx_note(&notes, "%s", lrx_name(&pooled, i).at);
    return lrx_describe_input(input, lrx_team_count(part->team, input->matrix.rows), &notes, arena);
}

lrx_error lrx_read_own_rows(lrx_team *team, const char *path, int64_t row_count,
                            const lrx_input_options *options, lrx_input **out)
{
    if (!path || !out)
        return LRX_FAIL(LRX_ERROR_ARGUMENT, "reading needs a path and a place for the result");
    reading r
        __attribute__((cleanup(release))) = {.part = {team, path, row_count, .arena = &r.arena}};
    LRX_SCOPED_ARENA(kept);
    lrx_input_options checked;
    lrx_owned_input *owned;
    outline o;
    int64_t first_shard = 0;
    LRX_TRY(lrx_read_input_options(options, &checked));
    LRX_USE_THREADS(checked.threads, NULL, NULL);
    r.options = checked;
    r.options.warning = hold_warning;
    r.options.context = &r.held;
    LRX_TRY(read_pieces(&r, &first_shard));
    LRX_TRY(agree_on_outline(&r.part, first_shard, &o));
    LRX_ZEROS(&kept, owned, 1);
    LRX_TRY(assemble(&r.part, &o,
                     &(lrx_reader){path, path, &r.options, NULL, &r.arena, &kept, &owned->input}));
    LRX_TRY(describe(&r.part, &kept, &owned->input));
    LRX_TRY(tell_warnings(&r, &checked));
    lrx_arena_move_all(&kept, &owned->arena);
    *out = &owned->input;
    return LRX_OK;
}
