/* The libFuzzer target for the readers of a saved result. An input is report.json, then a form
 * feed, then the list of ids. The console's functions are stand-ins, in which a failure returns
 * here; so are the factors, whose reader has its own target. The build renames `free` to
 * release_memory, so that what a failure leaves behind can be freed. */
#include "cli/arrays.h"
#include "cli/console.h"
#include "cli/saved_fit.h"
#include "cli/saved_report.h"
#include "lib/base/memory.h"
#include "tests/support/fuzz.h"

#include <assert.h>
#include <fcntl.h>
#include <setjmp.h>
#include <stdarg.h>
#include <string.h>

enum {
    TEXT_BYTES = 8192
};

static const char *const FILES[] = {"report.json", "rows.txt", "columns.txt"};
static char folder[] = "/dev/shm/lowrex-fuzz-XXXXXX";
static jmp_buf failure;
static lrx_arena memory;

const factor_files RESULT_FILES = {0};

lrx_factors load_factors(const char *path, factor_files files, int64_t rows, int64_t cols)
{
    (void)path, (void)files;
    return (lrx_factors){LRX_REAL, rows, cols, 1};
}

void free_factors(lrx_factors *factors)
{
    (void)factors;
}

void fail(const char *format, ...)
{
    char message[TEXT_BYTES];
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(message, sizeof message, format, arguments);
    va_end(arguments);
    assert(strstr(message, folder));
    longjmp(failure, 1);
}

void *allocate(size_t count, size_t size)
{
    return lrx_arena_zeros(&memory, (int64_t)count, size);
}

void free(void *pointer)
{
    lrx_arena_release(&memory, pointer);
}

char *format_text(const char *format, ...)
{
    char text[TEXT_BYTES];
    va_list arguments;
    va_start(arguments, format);
    const size_t size = (size_t)vsnprintf(text, sizeof text, format, arguments) + 1;
    va_end(arguments);
    return memcpy(allocate(size, 1), text, size);
}

static void remove_folder(void)
{
    for (int i = 0; i < 3; i++)
        unlink(format_text("%s/%s", folder, FILES[i]));
    rmdir(folder);
    lrx_arena_free(&memory);
}

static void write_files(const uint8_t *data, size_t size)
{
    static int files[3];
    const uint8_t *mark = memchr(data, '\f', size), *ids = mark ? mark + 1 : data + size;
    if (files[0] == 0 && (!mkdtemp(folder) || atexit(remove_folder) != 0))
        abort();
    for (int i = 0; i < 3; i++) {
        const uint8_t *first = i == 0 ? data : ids, *end = i == 0 && mark ? mark : data + size;
        if (files[i] == 0)
            files[i] = open(format_text("%s/%s", folder, FILES[i]), O_WRONLY | O_CREAT, 0600);
        if (pwrite(files[i], first, end - first, 0) < 0 || ftruncate(files[i], end - first) != 0)
            abort();
    }
    lrx_arena_free(&memory);
}

/* As a run does that replaces an earlier result. */
static void list_files(void)
{
    const char *cause;
    char *report = load_saved_report(folder, &cause);
    for (const char *name = report ? first_saved_file(report) : NULL; name;
         name = next_saved_file(name))
        assert(name[-1] == '"');
    free(report);
}

static void look_up_ids(void)
{
    static const char *const IDS[] = {"ann", "", "1", "-1", "1e300", "2.5", "nan"};
    saved_fit fit = load_fit(folder);
    for (size_t i = 0; i < sizeof IDS / sizeof *IDS; i++) {
        assert(position_of(&fit.rows, IDS[i]) < fit.rows.count);
        assert(position_of(&fit.columns, IDS[i]) >= ID_NOT_NUMBER);
    }
    free_fit(&fit);
    assert(lrx_live_allocations() == 0);
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    write_files(data, size);
    list_files();
    if (setjmp(failure) == 0)
        look_up_ids();
    lrx_arena_free(&memory);
    return 0;
}
