/* The libFuzzer target for the graph readers. Beyond memory errors, it checks what they promise. */
#include "lib/base/matrix.h"
#include "tests/support/fuzz.h"

#include <assert.h>
#include <lowrex/graph_io.h>
#include <math.h>
#include <string.h>

static void check_adjacency(const lrx_graph *graph)
{
    LRX_SCOPED_ARENA(scratch);
    lrx_csr a, mirrored;
    assert(lrx_matrix_as_csr(&graph->input->matrix, &scratch, &a) == LRX_OK);
    assert(lrx_csr_transpose(&a, &scratch, &mirrored) == LRX_OK);
    assert(a.offsets[a.rows] == 2 * graph->edges);
    for (int64_t i = 0; i < a.rows; i++) {
        assert(a.offsets[i] == mirrored.offsets[i]);
        assert(!graph->input->row_names || !strchr(graph->input->row_names[i], '\n'));
        for (int64_t k = a.offsets[i]; k < a.offsets[i + 1]; k++) {
            assert(a.indices[k] != i && a.indices[k] == mirrored.indices[k]);
            assert(a.values[k] != 0 && isfinite(a.values[k]) && a.values[k] == mirrored.values[k]);
        }
    }
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    static const char *const formats[] = {NULL, "edges", "gset", "metis", "gml", "g2o"};
    const char *path = as_file(data, size);
    /* The length picks the options, so that an input stays a file as users have them. */
    const lrx_graph_input_options reading = {sizeof reading, size % 5 < 3 ? size % 5 : LRX_DETECT,
                                             size % 3 == 0};
    lrx_input_options options = {sizeof options, .header = size % 7 < 3 ? size % 7 : LRX_DETECT,
                                 .threads = 1};
    for (size_t i = 0; i < sizeof formats / sizeof *formats; i++) {
        const bool has_angles = formats[i] && strcmp(formats[i], "g2o") == 0;
        lrx_graph *graph;
        options.format = formats[i];
        if (has_angles ? lrx_read_measurements(path, &options, &graph)
                       : lrx_read_graph(path, &reading, &options, &graph)) {
            assert(strstr(lrx_error_message(), path));
            continue;
        }
        assert(lrx_matrix_check(&graph->input->matrix) == LRX_OK);
        if (!has_angles)
            check_adjacency(graph);
        lrx_graph_free(graph);
    }
    assert(lrx_live_allocations() == 0);
    return 0;
}
