/* The libFuzzer target for the checkpoint reader, which in this build ignores the checksums. Each
 * file that it accepts is opened as a run would, and each section is loaded. */
#include "lib/checkpoint/archive.h"
#include "lib/checkpoint/checkpoint.h"
#include "tests/support/fuzz.h"

#include <assert.h>
#include <fcntl.h>
#include <string.h>

static void load_section(lrx_checkpoint *checkpoint, const lrx_archive_entry *entry)
{
    LRX_SCOPED_ARENA(scratch);
    const lrx_stage stage = lrx_stage_of(checkpoint, entry->stage, 0);
    const int64_t order = lrx_min(entry->rows, INT32_MAX);
    char stem[LRX_NAME_BYTES];
    lrx_block block;
    assert(lrx_stage_exists(&stage));
    if (lrx_stage_load(&stage, entry->name, LRX_REAL, order, 1000, &scratch, &block) == LRX_OK)
        assert(lrx_block_is_finite(block));
    snprintf(stem, sizeof stem, "%.*s", (int)strcspn(entry->name, "."), entry->name);
    for (lrx_scalar scalar = LRX_REAL; scalar <= LRX_COMPLEX; scalar++) {
        lrx_factors x = {scalar, order / lrx_width(scalar), order / lrx_width(scalar)};
        if (lrx_stage_load_factors(&stage, stem, &scratch, &x) == LRX_OK)
            assert(lrx_block_is_finite(lrx_factors_u(&x)) &&
                   lrx_block_is_finite(lrx_factors_v(&x)));
    }
}

static void open_as_a_run(const char *path, const lrx_archive *archive)
{
    LRX_SCOPED_CHECKPOINT(checkpoint);
    if (lrx_checkpoint_open(&(lrx_checkpoint_options){.resume = path}, &archive->identity,
                            &checkpoint) != LRX_OK) {
        assert(strstr(lrx_error_message(), path));
        return;
    }
    for (int64_t i = 0; i < archive->count; i++)
        load_section(checkpoint, &archive->entries[i]);
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    const char *path = as_file(data, size);
    lrx_arena arena = {0};
    lrx_archive archive = {open(path, O_RDONLY)};
    if (lrx_archive_read(&archive, &arena) == LRX_OK)
        open_as_a_run(path, &archive);
    close(archive.file);
    lrx_arena_free(&arena);
    assert(lrx_live_allocations() == 0);
    return 0;
}
