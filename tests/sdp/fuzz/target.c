/* The libFuzzer target for the SDPA reader, and for the checks that its result then meets. */
#include "lib/problems/sdp/program.h"
#include "tests/support/fuzz.h"

#include <assert.h>
#include <string.h>

static void check_problem(const lrx_sdp_problem *problem)
{
    LRX_SCOPED_ARENA(arena);
    lrx_sdp_program program;
    if (lrx_sdp_program_of(problem, true, &arena, &program) != LRX_OK) {
        /* Every other flaw is the reader's to find, because it knows the line. */
        assert(strstr(lrx_error_message(), "twice") || strstr(lrx_error_message(), "are zero"));
        return;
    }
    assert(program.order > 0);
    for (int64_t c = 0; c < program.starts[program.constraints + 1]; c++) {
        const lrx_sdp_cell cell = program.cells[c];
        assert(cell.row >= 0 && cell.row <= cell.col && cell.col < program.order);
    }
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    const char *path = as_file(data, size);
    lrx_sdp_problem *problem;
    if (lrx_read_sdpa(path, NULL, &problem) == LRX_OK)
        check_problem(problem);
    else
        assert(strstr(lrx_error_message(), path));
    lrx_sdp_problem_free(problem);
    assert(lrx_live_allocations() == 0);
    return 0;
}
