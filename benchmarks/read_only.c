/* Reads one file on one thread, and prints the CPU seconds of that and the peak resident bytes. */
#include <lowrex/graph_io.h>
#include <lowrex/sdp.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <time.h>

static lrx_error read_file(const char *kind, const char *path)
{
    const lrx_input_options options = {.size = sizeof options, .threads = 1};
    lrx_input *input = NULL;
    lrx_pairs *pairs = NULL;
    lrx_graph *graph = NULL;
    lrx_sdp_problem *problem = NULL;
    const lrx_error error = !strcmp(kind, "matrix")  ? lrx_read_matrix(path, &options, &input)
                            : !strcmp(kind, "pairs") ? lrx_read_pairs(path, &options, &pairs)
                            : !strcmp(kind, "graph") ? lrx_read_graph(path, NULL, &options, &graph)
                            : !strcmp(kind, "sdpa")  ? lrx_read_sdpa(path, &options, &problem)
                                                    : lrx_read_measurements(path, &options, &graph);
    lrx_input_free(input);
    lrx_pairs_free(pairs);
    lrx_graph_free(graph);
    lrx_sdp_problem_free(problem);
    return error;
}

/* getrusage would count the parent's peak too. */
static double peak_bytes(void)
{
    char line[256];
    double kilobytes = 0;
    FILE *status = fopen("/proc/self/status", "r");
    if (!status)
        return 0;
    while (fgets(line, sizeof line, status))
        if (strncmp(line, "VmHWM:", 6) == 0)
            kilobytes = strtod(line + 6, NULL);
    fclose(status);
    return 1024 * kilobytes;
}

int main(int argc, char **argv)
{
    if (argc != 3) {
        fputs("usage: read_only matrix|pairs|graph|measurements|sdpa FILE\n", stderr);
        return 2;
    }
    const clock_t began = clock();
    if (read_file(argv[1], argv[2]) != LRX_OK) {
        fprintf(stderr, "%s\n", lrx_error_message());
        return 1;
    }
    printf("%.6f %.0f\n", (double)(clock() - began) / CLOCKS_PER_SEC, peak_bytes());
    return 0;
}
