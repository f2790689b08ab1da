#include "lib/checkpoint/checkpoint.h"

#include "lib/base/options.h"
#include "lib/checkpoint/replace.h"
#include "lib/checkpoint/slices.h"

#include <errno.h>
#include <fcntl.h>
#include <inttypes.h>
#include <math.h>
#include <stdio.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

/* The default interval is a share of the time so far, within limits, and keeps writing cheap. */
static const double SHARE_AT_RISK = 0.1;
static const double SHORTEST_INTERVAL = 1;
static const double LONGEST_INTERVAL = 300;
static const double WORK_PER_WRITE = 20;

typedef struct item {
    lrx_archive_entry entry;
    bool in_file;
    lrx_block numbers; /* unless it is in the file */
} item;

struct lrx_checkpoint {
    lrx_checkpoint_options options;
    lrx_identity identity;
    lrx_replacement target;
    int file; /* the latest that was written or resumed from, or -1; rank 0 alone has one */
    item *items;
    int64_t count;
    double opened;
    double due;
    bool failing;
    lrx_arena arena;
};

static lrx_error name_file(const char *path, const char *doing, lrx_error error)
{
    if (error == LRX_OK || error == LRX_ERROR_MEMORY)
        return error;
    return LRX_FAIL(error, "%s: %s%s", path, doing, lrx_error_message());
}

static bool has_files(const lrx_checkpoint *c)
{
    return lrx_team_rank(c->options.team) == 0;
}

/* Rank 0 alone makes the call, and all return its error. */
#define TRY_ON_FILES(c, call) \
    LRX_TRY(lrx_follow_first_rank((c)->options.team, has_files(c) ? (call) : LRX_OK))

static bool belongs_to(const item *it, const lrx_stage *stage)
{
    return strcmp(it->entry.stage, stage->name) == 0;
}

static item item_of(const lrx_stage *stage, const lrx_section *section)
{
    const lrx_block b = section->numbers;
    item it = {{.rows = lrx_block_total_rows(b) * lrx_width(b.scalar), .cols = b.cols}, false, b};
    snprintf(it.entry.stage, LRX_NAME_BYTES, "%s", stage->name);
    snprintf(it.entry.name, LRX_NAME_BYTES, "%s", section->name);
    return it;
}

static lrx_error write_items(const lrx_checkpoint *c, const item *items, lrx_archive *archive)
{
    for (int64_t i = 0; i < archive->count; i++)
        archive->entries[i] = items[i].entry;
    lrx_archive_lay_out(archive);
    for (int64_t i = 0; i < archive->count; i++) {
        lrx_archive_entry *entry = &archive->entries[i];
        if (items[i].in_file)
            TRY_ON_FILES(c,
                         lrx_archive_copy_section(c->file, &items[i].entry, archive->file, entry));
        else
            LRX_TRY(lrx_write_section(c->options.team, archive->file, entry, items[i].numbers));
    }
    TRY_ON_FILES(c, lrx_archive_write_table(archive));
    TRY_ON_FILES(c, lrx_replacement_commit(&c->target, archive->file));
    return LRX_OK;
}

static void forget(lrx_checkpoint *c, const item *it)
{
    if (!it->in_file)
        lrx_arena_release(&c->arena, it->numbers.data);
}

/* Writes a file with these sections in place of the stage's, and changes nothing if that fails. */
static lrx_error replace_file(const lrx_stage *stage, const lrx_section *sections, int count)
{
    LRX_SCOPED_ARENA(scratch);
    lrx_checkpoint *c = stage->checkpoint;
    lrx_archive archive = {-1, c->identity};
    item *items;
    LRX_ALLOC(&scratch, items, c->count + count);
    LRX_ALLOC(&scratch, archive.entries, c->count + count);
    for (int64_t i = 0; i < c->count; i++)
        if (!belongs_to(&c->items[i], stage))
            items[archive.count++] = c->items[i];
    for (int i = 0; i < count; i++)
        items[archive.count++] = item_of(stage, &sections[i]);
    const lrx_error opening =
        has_files(c) ? lrx_replacement_begin(&c->target, &archive.file) : LRX_OK;
    lrx_error error = lrx_follow_first_rank(c->options.team, opening);
    if (error == LRX_OK)
        error = write_items(c, items, &archive);
    if (error != LRX_OK && opening == LRX_OK && has_files(c))
        lrx_replacement_abandon(&c->target, archive.file);
    LRX_TRY(error);
    for (int64_t i = 0; i < c->count; i++)
        forget(c, &c->items[i]);
    for (int64_t i = 0; i < archive.count; i++)
        items[i] = (item){archive.entries[i], true};
    if (c->file >= 0)
        close(c->file);
    lrx_arena_release(&c->arena, c->items);
    lrx_arena_move(&scratch, &c->arena, items);
    c->file = archive.file;
    c->items = items;
    c->count = archive.count;
    return LRX_OK;
}

static void set_due(lrx_checkpoint *c, double began)
{
    const double now = lrx_seconds();
    const double usual =
        fmin(fmax(SHARE_AT_RISK * (now - c->opened), SHORTEST_INTERVAL), LONGEST_INTERVAL);
    c->due = now + (c->options.interval > 0 ? c->options.interval
                                            : fmax(usual, WORK_PER_WRITE * (now - began)));
}

static bool resumes_in_place(const lrx_checkpoint_options *options)
{
    return options->checkpoint && options->resume &&
           strcmp(options->checkpoint, options->resume) == 0;
}

static lrx_error read_file(lrx_checkpoint *c)
{
    LRX_SCOPED_ARENA(scratch);
    c->file = open(c->options.resume, O_RDONLY | O_CLOEXEC | O_NONBLOCK);
    if (c->file < 0 && errno == ENOENT && resumes_in_place(&c->options)) {
        lrx_warn(c->options.warning, c->options.context,
                 "%s: there is no checkpoint yet, so the run starts from the beginning",
                 c->options.resume);
        return LRX_OK;
    }
    if (c->file < 0)
        return LRX_FAIL(LRX_ERROR_IO, "%s", strerror(errno));
    lrx_archive archive = {c->file};
    LRX_TRY(lrx_archive_read(&archive, &scratch));
    LRX_TRY(lrx_identity_check(&archive.identity, &c->identity));
    LRX_ALLOC(&c->arena, c->items, archive.count);
    for (c->count = 0; c->count < archive.count; c->count++)
        c->items[c->count] = (item){archive.entries[c->count], true};
    return LRX_OK;
}

static lrx_error resume(lrx_checkpoint *c)
{
    lrx_team *team = c->options.team;
    TRY_ON_FILES(c, read_file(c));
    LRX_TRY(lrx_team_broadcast(team, 0, sizeof c->count, &c->count));
    if (!has_files(c))
        LRX_ALLOC(&c->arena, c->items, c->count);
    return lrx_team_broadcast(team, 0, c->count * (int64_t)sizeof *c->items, c->items);
}

/* A slip on the command line must not cost the user a data file. */
static bool may_replace(const char *path)
{
    struct stat status;
    if (stat(path, &status) != 0)
        return true;
    const int file = S_ISREG(status.st_mode) ? open(path, O_RDONLY | O_CLOEXEC) : -1;
    if (file < 0)
        return false;
    const bool ours = status.st_size == 0 || lrx_archive_has_signature(file);
    close(file);
    return ours;
}

static lrx_error prepare_target(lrx_checkpoint *c)
{
    if (!may_replace(c->options.checkpoint))
        return LRX_FAIL(LRX_ERROR_IO, "it exists and is not a checkpoint, so it is left alone");
    return lrx_replacement_prepare(c->options.checkpoint, &c->arena, &c->target);
}

static lrx_error probe_target(const lrx_checkpoint *c)
{
    int file;
    LRX_TRY(lrx_replacement_begin(&c->target, &file));
    lrx_replacement_abandon(&c->target, file);
    return LRX_OK;
}

/* From here on there is a file to resume from, however soon the run is killed. */
static lrx_error start_file(lrx_checkpoint *c)
{
    TRY_ON_FILES(c, prepare_target(c));
    if (!lrx_team_any(c->options.team, c->file >= 0 && resumes_in_place(&c->options)))
        return replace_file(&(lrx_stage){c}, NULL, 0);
    TRY_ON_FILES(c, probe_target(c));
    return LRX_OK;
}

lrx_error lrx_checkpoint_open(const lrx_checkpoint_options *options, const lrx_identity *identity,
                              lrx_checkpoint **out)
{
    lrx_arena arena = {0};
    lrx_checkpoint *c;
    LRX_TRY(lrx_check_nonnegative(options->interval, "checkpoint_interval"));
    if ((options->checkpoint && !*options->checkpoint) || (options->resume && !*options->resume))
        return LRX_FAIL(LRX_ERROR_ARGUMENT, "the name of the checkpoint file is empty");
    LRX_ALLOC(&arena, c, 1);
    *c = (lrx_checkpoint){*options, *identity, .file = -1, .opened = lrx_seconds(), .arena = arena};
    *out = c;
    if (options->resume)
        LRX_TRY(name_file(options->resume, "", resume(c)));
    if (options->checkpoint)
        LRX_TRY(name_file(options->checkpoint, "cannot write the checkpoint: ", start_file(c)));
    set_due(c, lrx_seconds());
    return LRX_OK;
}

void lrx_checkpoint_release(lrx_checkpoint **checkpoint)
{
    lrx_checkpoint *c = *checkpoint;
    *checkpoint = NULL;
    if (c && c->file >= 0)
        close(c->file);
    if (c)
        lrx_arena_free(&c->arena);
}

lrx_stage lrx_stage_of(lrx_checkpoint *checkpoint, const char *name, int64_t number)
{
    lrx_stage stage = {checkpoint};
    if (number > 0)
        snprintf(stage.name, sizeof stage.name, "%.4s.%" PRIu32, name, (uint32_t)number);
    else
        snprintf(stage.name, sizeof stage.name, "%s", name);
    return stage;
}

void lrx_factor_sections(const char *name, const lrx_factors *x, lrx_section out[3])
{
    out[0] = (lrx_section){"", lrx_block_columns(lrx_factors_u(x), 0, x->u == x->v ? 0 : x->rank)};
    out[1] = (lrx_section){"", lrx_block_of(LRX_REAL, 1, x->rank, x->s)};
    out[2] = (lrx_section){"", lrx_factors_v(x)};
    for (int i = 0; i < 3; i++)
        snprintf(out[i].name, LRX_NAME_BYTES, "%s.%c", name, "usv"[i]);
}

void lrx_split_factor_sections(const char *name, const lrx_factors *x, const lrx_split *u,
                               const lrx_split *v, lrx_section out[3])
{
    lrx_factor_sections(name, x, out);
    out[0].numbers.split = u;
    out[2].numbers.split = v;
}

bool lrx_stage_is_written(const lrx_stage *stage)
{
    return stage->checkpoint && stage->checkpoint->options.checkpoint;
}

bool lrx_stage_is_due(const lrx_stage *stage)
{
    return lrx_stage_is_written(stage) &&
           lrx_team_is_past(stage->checkpoint->options.team, stage->checkpoint->due);
}

lrx_error lrx_stage_save(const lrx_stage *stage, const lrx_section *sections, int count)
{
    lrx_checkpoint *c = stage->checkpoint;
    if (!lrx_stage_is_written(stage))
        return LRX_OK;
    const double began = lrx_seconds();
    const lrx_error error = replace_file(stage, sections, count);
    if (error == LRX_ERROR_MEMORY || (c->options.team && c->options.team->failure != LRX_OK))
        return error;
    if (error != LRX_OK && !c->failing)
        lrx_warn(c->options.warning, c->options.context,
                 "%s: cannot write the checkpoint: %s; the earlier one is kept",
                 c->options.checkpoint, lrx_error_message());
    c->failing = error != LRX_OK;
    set_due(c, began);
    return LRX_OK;
}

lrx_error lrx_stage_note(const lrx_stage *stage, const lrx_section *sections, int count)
{
    lrx_checkpoint *c = stage->checkpoint;
    lrx_stage_drop(stage);
    if (!lrx_stage_is_written(stage))
        return LRX_OK;
    LRX_RESIZE(&c->arena, c->items, c->count + count);
    for (int i = 0; i < count; i++) {
        const lrx_block from = sections[i].numbers;
        item it = item_of(stage, &sections[i]);
        LRX_TRY(lrx_block_alloc_like(&c->arena, from, from.cols, &it.numbers));
        lrx_block_copy(from, it.numbers);
        c->items[c->count++] = it;
    }
    return LRX_OK;
}

static void drop(lrx_checkpoint *c, const char *name, size_t letters)
{
    int64_t kept = 0;
    if (!c)
        return;
    for (int64_t i = 0; i < c->count; i++)
        if (strncmp(c->items[i].entry.stage, name, letters) == 0)
            forget(c, &c->items[i]);
        else
            c->items[kept++] = c->items[i];
    c->count = kept;
}

void lrx_stage_drop(const lrx_stage *stage)
{
    drop(stage->checkpoint, stage->name, LRX_NAME_BYTES);
}

void lrx_stages_drop_numbered(lrx_checkpoint *checkpoint, const char *name)
{
    drop(checkpoint, name, strlen(name));
}

static const lrx_archive_entry *find(const lrx_stage *stage, const char *name)
{
    const lrx_checkpoint *c = stage->checkpoint;
    for (int64_t i = 0; c && i < c->count; i++) {
        const item *it = &c->items[i];
        if (it->in_file && belongs_to(it, stage) && (!name || strcmp(it->entry.name, name) == 0))
            return &it->entry;
    }
    return NULL;
}

bool lrx_stage_has(const lrx_stage *stage, const char *name)
{
    return find(stage, name) != NULL;
}

static const char *source_path(const lrx_stage *stage)
{
    const lrx_checkpoint_options *options = &stage->checkpoint->options;
    return options->resume ? options->resume : options->checkpoint;
}

lrx_error lrx_stage_refuse(const lrx_stage *stage)
{
    return LRX_FAIL(LRX_ERROR_INPUT,
                    "%s: the checkpoint is damaged: its stage \"%s\" does not fit the problem",
                    source_path(stage), stage->name);
}

lrx_error lrx_stage_read(const lrx_stage *stage, const char *name, lrx_block into)
{
    const lrx_archive_entry *entry = find(stage, name);
    if (!entry || entry->rows != lrx_block_total_rows(into) * lrx_width(into.scalar) ||
        entry->cols != into.cols)
        return lrx_stage_refuse(stage);
    return name_file(
        source_path(stage), "",
        lrx_read_section(stage->checkpoint->options.team, stage->checkpoint->file, entry, into));
}

lrx_error lrx_stage_load(const lrx_stage *stage, const char *name, lrx_scalar scalar, int64_t rows,
                         int64_t most, lrx_arena *arena, lrx_block *out)
{
    return lrx_stage_load_like(stage, name, lrx_block_shape(scalar, rows, NULL), most, arena, out);
}

lrx_error lrx_stage_load_like(const lrx_stage *stage, const char *name, lrx_block like,
                              int64_t most, lrx_arena *arena, lrx_block *out)
{
    const lrx_archive_entry *entry = find(stage, name);
    if (!entry || entry->rows != lrx_block_total_rows(like) * lrx_width(like.scalar) ||
        entry->cols > most)
        return lrx_stage_refuse(stage);
    LRX_TRY(lrx_block_alloc_like(arena, like, entry->cols, out));
    return lrx_stage_read(stage, name, *out);
}

lrx_error lrx_stage_load_factors(const lrx_stage *stage, const char *name, lrx_arena *arena,
                                 lrx_factors *x)
{
    return lrx_stage_load_split_factors(stage, name, NULL, NULL, arena, x);
}

lrx_error lrx_stage_load_split_factors(const lrx_stage *stage, const char *name,
                                       const lrx_split *row_split, const lrx_split *col_split,
                                       lrx_arena *arena, lrx_factors *x)
{
    const int64_t rows = lrx_split_total(row_split, x->rows),
                  cols = lrx_split_total(col_split, x->cols);
    lrx_section parts[3];
    x->rank = 0;
    lrx_split_factor_sections(name, x, row_split, col_split, parts);
    for (int i = 0; i < 3; i++) {
        lrx_block *b = &parts[i].numbers;
        LRX_TRY(lrx_stage_load_like(stage, parts[i].name, *b, lrx_min(rows, cols), arena, b));
    }
    const lrx_block u = parts[0].numbers, s = parts[1].numbers, v = parts[2].numbers;
    if (v.cols != s.cols ||
        (u.cols != s.cols && (u.cols > 0 || rows != cols || row_split != col_split)))
        return lrx_stage_refuse(stage);
    *x = (lrx_factors){x->scalar, x->rows, x->cols, s.cols, u.cols ? u.data : v.data,
                       s.data,    v.data};
    return LRX_OK;
}
