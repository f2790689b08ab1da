/* For the reader tests: prints a graph as it was read.
 *
 *     copy_graph graph|measurements PATH [format=NAME] [weights=yes|no] [header=yes] [labels] */
#include <lowrex/graph_io.h>
#include <stdbool.h>
#include <stdio.h>
#include <string.h>

static void print_warning(void *context, const char *message)
{
    fprintf(context, "warning: %s\n", message);
}

static void print_graph(const lrx_graph *graph)
{
    const lrx_input *input = graph->input;
    const lrx_matrix *m = &input->matrix;
    printf("%s %lld %lld %lld %lld %lld %lld\n", input->format, (long long)m->rows,
           (long long)graph->edges, (long long)graph->loops, (long long)graph->repeats,
           (long long)graph->two_way, (long long)graph->uneven);
    for (long long i = 0; i < m->rows; i++) {
        if (input->row_names)
            printf("%s\n", input->row_names[i]);
        else
            printf("%lld\n", input->first_index + i);
    }
    const int64_t *offsets = m->offsets;
    const int32_t *indices = m->indices;
    const bool is_complex = m->scalar == LRX_COMPLEX;
    for (long long i = 0; i < m->rows && m->layout == LRX_CSR; i++)
        for (int64_t k = offsets[i]; k < offsets[i + 1]; k++)
            printf("%lld %d %.17g %.17g\n", i, indices[k], m->values[is_complex ? 2 * k : k],
                   is_complex ? m->values[2 * k + 1] : 0);
}

int main(int count, char **arguments)
{
    lrx_input_options options = {sizeof options, .warning = print_warning, .context = stderr};
    lrx_graph_input_options reading = {sizeof reading};
    if (count < 3)
        return 2;
    for (int i = 3; i < count; i++) {
        const lrx_choice choice = strstr(arguments[i], "=yes") ? LRX_YES : LRX_NO;
        if (strncmp(arguments[i], "format=", 7) == 0)
            options.format = arguments[i] + 7;
        else if (strncmp(arguments[i], "weights=", 8) == 0)
            reading.weights = choice;
        else if (strncmp(arguments[i], "header=", 7) == 0)
            options.header = choice;
        else
            reading.gml_labels = 1;
    }
    lrx_graph *graph = NULL;
    if (strcmp(arguments[1], "graph") == 0
            ? lrx_read_graph(arguments[2], &reading, &options, &graph)
            : lrx_read_measurements(arguments[2], &options, &graph)) {
        fprintf(stderr, "%s\n", lrx_error_message());
        return 1;
    }
    print_graph(graph);
    lrx_graph_free(graph);
    return 0;
}
