/* Prints the paper's tables in Markdown, with the published figure in brackets after each of ours.
 */
#include "paper_tables.h"

#include <getopt.h>
#include <inttypes.h>
#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

static const char USAGE[] =
    "usage: paper_tables [options]\n"
    "  --table NAME     one table, such as rpca-5, or one problem's, such as rpca\n"
    "  --n N            100, 200, 400, 600 or all (default: 100 and 600)\n"
    "  --draws K        random instances a cell (default 10, as in the paper)\n"
    "  --seed S         of the first draw (default 1)\n"
    "  --gap-share F    run to this multiple of the published gap (default 1)\n"
    "  --method paper   the paper's start, step, rank and number of steps\n"
    "  --json           a line of JSON for each cell: its settings, and our time and gap\n";

typedef struct request {
    const char *table; /* NULL for all */
    double n;          /* 0 for the smallest and the largest, and -1 for all */
    double draws;
    double seed;
    double gap_share;
    lrx_method method;
    bool json;
} request;

static _Noreturn void refuse(const char *what)
{
    fprintf(stderr, "paper_tables: %s\n%s", what, USAGE);
    exit(2);
}

static double positive(const char *text, bool whole)
{
    char *end;
    const double value = strtod(text, &end);
    if (*end != '\0' || !(value > 0 && value < 1e15) || (whole && value != floor(value)))
        refuse(whole ? "--n, --draws and --seed take a positive whole number"
                     : "--gap-share takes a positive number");
    return value;
}

static request read_request(int argc, char **argv)
{
    static const struct option OPTIONS[] = {{"table", required_argument, NULL, 't'},
                                            {"n", required_argument, NULL, 'n'},
                                            {"draws", required_argument, NULL, 'd'},
                                            {"seed", required_argument, NULL, 's'},
                                            {"gap-share", required_argument, NULL, 'g'},
                                            {"method", required_argument, NULL, 'm'},
                                            {"json", no_argument, NULL, 'j'},
                                            {"help", no_argument, NULL, 'h'},
                                            {0}};
    request r = {.draws = 10, .seed = 1, .gap_share = 1};
    for (int key; (key = getopt_long(argc, argv, "", OPTIONS, NULL)) != -1;) {
        if (key == 't')
            r.table = optarg;
        else if (key == 'n')
            r.n = strcmp(optarg, "all") == 0 ? -1 : positive(optarg, true);
        else if (key == 'd')
            r.draws = positive(optarg, true);
        else if (key == 's')
            r.seed = positive(optarg, true);
        else if (key == 'g')
            r.gap_share = positive(optarg, false);
        else if (key == 'm' && (strcmp(optarg, "paper") == 0 || strcmp(optarg, "adaptive") == 0))
            r.method = *optarg == 'p' ? LRX_METHOD_PAPER : LRX_METHOD_ADAPTIVE;
        else if (key == 'j')
            r.json = true;
        else if (key == 'h')
            exit(fputs(USAGE, stdout) < 0);
        else
            refuse(key == 'm' ? "--method is adaptive or paper" : "wrong usage");
    }
    if (optind < argc)
        refuse("it takes no operands");
    return r;
}

static bool is_wanted(const request *r, const table *t, int size)
{
    const size_t length = r->table ? strlen(r->table) : 0;
    if (r->table && (strncmp(t->name, r->table, length) != 0 || !strchr("-", t->name[length])))
        return false;
    return r->n == 0 ? size == 0 || size == SIZES - 1 : r->n < 0 || r->n == t->cells[size].n;
}

typedef struct summary {
    figures mean;
    double error_squares; /* the mean square of the recovery error */
    double projections, seconds;
    int64_t most_projections, least_rank, most_rank, truncated;
} summary;

static void add_draw(summary *s, const outcome *o, double share)
{
    s->mean.start_error += share * o->measured.start_error;
    s->mean.recovery_error += share * o->measured.recovery_error;
    s->mean.gap += share * o->measured.gap;
    s->mean.eigengap += share * o->measured.eigengap;
    s->mean.residual += share * o->measured.residual;
    s->error_squares += share * pow(o->measured.recovery_error, 2);
    s->projections += share * (double)o->projections;
    s->seconds += share * o->seconds;
    s->truncated += o->truncated;
    s->most_projections =
        o->projections > s->most_projections ? o->projections : s->most_projections;
    s->least_rank = o->rank < s->least_rank ? o->rank : s->least_rank;
    s->most_rank = o->rank > s->most_rank ? o->rank : s->most_rank;
}

static void print_row(const request *r, const table *t, const cell *c, const summary *s)
{
    const figures *ours = &s->mean, *theirs = &c->published;
    const double variance = fmax(s->error_squares - pow(ours->recovery_error, 2), 0);
    printf("| %s | %" PRId64 " | %.4f (%.4f) | %.4f ", t->name, c->n, ours->start_error,
           theirs->start_error, ours->recovery_error);
    if (r->draws > 1)
        printf("± %.4f ", sqrt(variance / (r->draws - 1)));
    printf("(%.4f) | %.1e (%.1e) | %.3g (%.3g) | ", theirs->recovery_error, ours->gap, theirs->gap,
           ours->eigengap, theirs->eigengap);
    if (theirs->residual > 0)
        printf("%.1e (%.1e) ", ours->residual, theirs->residual);
    printf("| %" PRId64, s->least_rank);
    if (s->most_rank > s->least_rank)
        printf("-%" PRId64, s->most_rank);
    printf(" | %.0f, %" PRId64 " (%" PRId64 ") | %" PRId64 " |\n", s->projections,
           s->most_projections, 2 * t->steps, s->truncated);
    fflush(stdout);
}

static void print_json(const table *t, const cell *c, const summary *s)
{
    printf("{\"lambda\": %.17g, \"snr\": %.17g, \"step\": %.17g, \"steps\": %" PRId64
           ", \"published_gap\": %g, \"gap\": %g, \"error\": %g, \"projections\": %g, "
           "\"seconds\": %g}\n",
           c->lambda, c->snr, c->step, t->steps, c->published.gap, s->mean.gap,
           s->mean.recovery_error, s->projections, s->seconds);
}

static void run_cell(const request *r, const table *t, const cell *c)
{
    summary s = {.least_rank = INT64_MAX};
    for (uint64_t k = 0; k < (uint64_t)r->draws; k++) {
        const uint64_t seed = (uint64_t)r->seed + k;
        outcome o;
        if (run_draw(t, c, r->method, r->gap_share * c->published.gap, seed, &o) != LRX_OK) {
            fprintf(stderr, "paper_tables: %s, n = %" PRId64 ", seed %" PRIu64 ": %s\n", t->name,
                    c->n, seed, lrx_error_message());
            exit(1);
        }
        add_draw(&s, &o, 1 / r->draws);
    }
    if (r->json)
        print_json(t, c, &s);
    else
        print_row(r, t, c, &s);
}

int main(int argc, char **argv)
{
    const request r = read_request(argc, argv);
    int rows = 0;
    for (const table *t = PAPER_TABLES; t < PAPER_TABLES + TABLES; t++)
        for (int size = 0; size < SIZES; size++) {
            if (!is_wanted(&r, t, size))
                continue;
            if (rows++ == 0 && !r.json)
                puts(
                    "| Table | n | Start error | Recovery error | Gap | Eigengap | Residual | Rank "
                    "| Projections: mean, most | Truncated |\n"
                    "|---|---|---|---|---|---|---|---|---|---|");
            run_cell(&r, t, &t->cells[size]);
        }
    if (rows == 0)
        refuse("no table has that name and that n");
    return ferror(stdout) != 0;
}
