/* The saved state of one call, as named stages. Saving a stage replaces its sections and carries
 * the others over from the previous file, so a finished stage holds no memory. A resumed call goes
 * through its stages again, and each starts from what it finds here.
 *
 * That is only ever a start: no objective or bound is saved.
 * With a team, all ranks make every call; see slices.h.
 * Every function but the first takes a NULL checkpoint as one that is empty and saves nothing. */
#ifndef LRX_CHECKPOINT_CHECKPOINT_H
#define LRX_CHECKPOINT_CHECKPOINT_H

#include "lib/checkpoint/identity.h"

typedef struct lrx_checkpoint lrx_checkpoint;

/* As in lrx_options. */
typedef struct lrx_checkpoint_options {
    const char *checkpoint;
    const char *resume;
    double interval;
    lrx_warning_fn warning;
    void *context;
    lrx_team *team;
} lrx_checkpoint_options;

/* Reads and checks the file to resume from, and finds out whether the other can be written.
 * The caller releases `*out` even after an error. */
lrx_error lrx_checkpoint_open(const lrx_checkpoint_options *options, const lrx_identity *identity,
                              lrx_checkpoint **out);
void lrx_checkpoint_release(lrx_checkpoint **checkpoint);

/* NOLINTBEGIN(bugprone-macro-parentheses): the argument is a declarator */
#define LRX_SCOPED_CHECKPOINT(name) \
    lrx_checkpoint *name __attribute__((cleanup(lrx_checkpoint_release))) = NULL
/* NOLINTEND(bugprone-macro-parentheses) */

/* A stage of a checkpoint. Names are short, and of small letters, digits, dots and underscores. */
typedef struct lrx_stage {
    lrx_checkpoint *checkpoint;
    char name[LRX_NAME_BYTES];
} lrx_stage;

/* Called `name`, with `number` after it if that is positive. */
lrx_stage lrx_stage_of(lrx_checkpoint *checkpoint, const char *name, int64_t number);

typedef struct lrx_section {
    char name[LRX_NAME_BYTES];
    lrx_block numbers; /* finite */
} lrx_section;

/* A section for a struct that has only doubles. */
#define LRX_RECORD(record) \
    lrx_block_of(LRX_REAL, sizeof *(record) / (sizeof(double)), 1, (const double *)(record))

/* Three sections: NAME.u, which is empty if u == v, NAME.s and NAME.v. */
void lrx_factor_sections(const char *name, const lrx_factors *x, lrx_section out[3]);

/* The same for this rank's rows of factors that are split as `u` and `v` are. */
void lrx_split_factor_sections(const char *name, const lrx_factors *x, const lrx_split *u,
                               const lrx_split *v, lrx_section out[3]);

bool lrx_stage_is_written(const lrx_stage *stage);
bool lrx_stage_is_due(const lrx_stage *stage);

/* Writes the file, straight from the sections' own memory. A failure to write is only a warning,
 * because the run is worth more than its checkpoint. */
lrx_error lrx_stage_save(const lrx_stage *stage, const lrx_section *sections, int count);

/* Keeps a copy of small sections, which goes out with the next save of any stage. */
lrx_error lrx_stage_note(const lrx_stage *stage, const lrx_section *sections, int count);
void lrx_stage_drop(const lrx_stage *stage);
/* Drops the stages that have this name of four letters, with any number or none. */
void lrx_stages_drop_numbered(lrx_checkpoint *checkpoint, const char *name);

/* Whether the file holds this section of the stage, or with a NULL name any. */
bool lrx_stage_has(const lrx_stage *stage, const char *name);

static inline bool lrx_stage_exists(const lrx_stage *stage)
{
    return lrx_stage_has(stage, NULL);
}

/* Each fails unless the section is there with the sizes given. */
lrx_error lrx_stage_read(const lrx_stage *stage, const char *name, lrx_block into);
/* Takes its count of columns, up to `most`, from the file. */
lrx_error lrx_stage_load(const lrx_stage *stage, const char *name, lrx_scalar scalar, int64_t rows,
                         int64_t most, lrx_arena *arena, lrx_block *out);
lrx_error lrx_stage_load_like(const lrx_stage *stage, const char *name, lrx_block like,
                              int64_t most, lrx_arena *arena, lrx_block *out);
/* `x` comes with its scalar kind and its sizes. */
lrx_error lrx_stage_load_factors(const lrx_stage *stage, const char *name, lrx_arena *arena,
                                 lrx_factors *x);
lrx_error lrx_stage_load_split_factors(const lrx_stage *stage, const char *name,
                                       const lrx_split *row_split, const lrx_split *col_split,
                                       lrx_arena *arena, lrx_factors *x);

/* The error for numbers that no run could have saved. */
lrx_error lrx_stage_refuse(const lrx_stage *stage);

/* A saved count, brought into [0, most]. */
static inline int64_t lrx_saved_count(double value, int64_t most)
{
    return value <= 0 ? 0 : value < (double)most ? (int64_t)value : most;
}

#endif
