#include "lib/eigen/arpack.h"

#include "lib/eigen/parpack.h"

#include <inttypes.h>
#include <math.h>
#include <pthread.h>
#include <stdatomic.h>
#include <time.h>

enum {
    PATIENCE_SECONDS = 3,
    /* What ARPACK asks for. */
    WANTS_START = -1,
    WANTS_PRODUCT = 1,
    /* Places in its integer arrays. */
    EXACT_SHIFTS = 0,
    RESTART_LIMIT = 2,
    BLOCK_SIZE = 3,
    CONVERGED_COUNT = 4,
    MODE = 6,
    INPUT_AT = 0,
    OUTPUT_AT = 1,
    ESTIMATES_AT = 8
};

/* ARPACK reads its tolerance at every restart, and every pair meets this one. */
static const double ANY_RESIDUAL = 1e100;

typedef double _Complex *complex_array;

typedef struct workspace {
    lrx_krylov_job *job;
    lrx_team *team;
    double tol;
    a_int request, info, parameters[11], places[14], small_size, *select;
    lrx_block basis, exchange;
    double *small, *real_work, *complex_work, *values;
} workspace;

/* Calls a routine of ARPACK, or with a team its twin in PARPACK. */
#define CALL(w, routine, ...)                                                               \
    ((w)->team ? (w)->team->parpack->routine((w)->team->parpack->communicator, __VA_ARGS__) \
               : routine(__VA_ARGS__))

static pthread_mutex_t turn = PTHREAD_MUTEX_INITIALIZER;
static _Thread_local bool inside;
static _Atomic uint64_t progress = 1, stalled_at; /* counts of the holders' steps */

static const char *selection(const lrx_krylov_job *job)
{
    if (job->by_magnitude)
        return "LM";
    return job->start.scalar == LRX_REAL ? "LA" : "LR";
}

static lrx_error allocate(workspace *w, lrx_arena *arena)
{
    const lrx_scalar scalar = w->job->start.scalar;
    const int64_t n = w->job->start.rows, basis = w->job->basis;
    const int64_t small_size = scalar == LRX_REAL ? basis * (basis + 8) : basis * (3 * basis + 5);
    if (3 * n > INT32_MAX || small_size > INT32_MAX)
        return LRX_FAIL(LRX_ERROR_UNSUPPORTED,
                        "%" PRId64 " Lanczos vectors of length %" PRId64
                        " are beyond ARPACK's 32-bit integers",
                        basis, n);
    w->small_size = (a_int)small_size;
    LRX_TRY(lrx_block_alloc(arena, scalar, n, basis, &w->basis));
    LRX_TRY(lrx_block_alloc_like(arena, w->job->start, 3, &w->exchange));
    LRX_ZEROS(arena, w->small, small_size * lrx_width(scalar));
    LRX_ZEROS(arena, w->select, basis);
    LRX_ZEROS(arena, w->real_work, basis);
    LRX_ZEROS(arena, w->complex_work, 4 * basis);
    LRX_ZEROS(arena, w->values, 2 * basis);
    return LRX_OK;
}

static void resume(workspace *w)
{
    const lrx_krylov_job *job = w->job;
    const a_int n = w->basis.rows, count = job->vectors.cols, basis = w->basis.cols;
    LRX_SCOPED_VECTOR_BLAS(lrx_parts_for(2.0 * n * basis));
    if (w->basis.scalar == LRX_REAL)
        CALL(w, dsaupd_c, &w->request, "I", n, selection(job), count, w->tol, job->start.data,
             basis, w->basis.data, n, w->parameters, w->places, w->exchange.data, w->small,
             w->small_size, &w->info);
    else
        znaupd_c(&w->request, "I", n, selection(job), count, w->tol, (complex_array)job->start.data,
                 basis, (complex_array)w->basis.data, n, w->parameters, w->places,
                 (complex_array)w->exchange.data, (complex_array)w->small, w->small_size,
                 w->real_work, &w->info);
}

/* Leaves the vectors in the leading columns of the basis. Complex ones are Schur vectors, since
 * the eigenvectors of znaupd are not orthogonal where a value repeats. */
static void form_vectors(workspace *w)
{
    const lrx_krylov_job *job = w->job;
    const a_int n = w->basis.rows, count = job->vectors.cols, basis = w->basis.cols;
    double *v = w->basis.data;
    LRX_SCOPED_THREADS(lrx_parts_for(2.0 * n * basis));
    if (w->basis.scalar == LRX_REAL)
        CALL(w, dseupd_c, 1, "A", w->select, w->values, v, n, 0, "I", n, selection(job), count,
             w->tol, job->start.data, basis, v, n, w->parameters, w->places, w->exchange.data,
             w->small, w->small_size, &w->info);
    else
        zneupd_c(1, "P", w->select, (complex_array)w->values, (complex_array)v, n, 0,
                 (complex_array)w->complex_work, "I", n, selection(job), count, w->tol,
                 (complex_array)job->start.data, basis, (complex_array)v, n, w->parameters,
                 w->places, (complex_array)w->exchange.data, (complex_array)w->small, w->small_size,
                 w->real_work, &w->info);
}

static lrx_block exchanged(const workspace *w, int place)
{
    lrx_block vector = lrx_block_columns(w->exchange, 0, 1);
    vector.data = lrx_block_at(w->exchange, w->places[place] - 1, 0);
    return vector;
}

static lrx_error iterate(workspace *w)
{
    const lrx_krylov_job *job = w->job;
    for (bool first = true;; first = false) {
        resume(w);
        atomic_fetch_add(&progress, 1);
        if (w->request != WANTS_START && w->request != WANTS_PRODUCT)
            return LRX_OK;
        const lrx_block in = exchanged(w, INPUT_AT), out = exchanged(w, OUTPUT_AT);
        bool finish = false;
        lrx_error error = LRX_OK;
        /* ARPACK would multiply a start by the operator, which hides a zero eigenvalue, and its
         * own random directions depend on earlier calls. Both get our vector as their answer. */
        if (w->request == WANTS_PRODUCT)
            error = job->product(job->context, in, out, &finish);
        else if (first)
            lrx_block_copy(in, out);
        else
            error = job->direction(job->context, out);
        /* PARPACK's own sums would wait for a rank that has left. */
        LRX_TRY(lrx_team_agree(w->team, error));
        if (finish)
            w->tol = ANY_RESIDUAL;
    }
}

static void collect_descending(workspace *w)
{
    const lrx_krylov_job *job = w->job;
    const int64_t count = job->vectors.cols;
    if (w->basis.scalar == LRX_COMPLEX) {
        lrx_block_copy(lrx_block_columns(w->basis, 0, count), job->vectors);
        return;
    }
    for (int64_t j = 0; j < count; j++) {
        int64_t best = 0;
        for (int64_t i = 1; i < count; i++)
            best = w->values[i] > w->values[best] ? i : best;
        job->values[j] = w->values[best];
        job->residuals[j] = fabs(w->small[w->places[ESTIMATES_AT] - 1 + best]);
        lrx_block_copy(lrx_block_columns(w->basis, best, 1), lrx_block_columns(job->vectors, j, 1));
        w->values[best] = -INFINITY;
    }
}

static lrx_error solve(workspace *w)
{
    LRX_TRY(iterate(w));
    /* With nothing converged, forming the vectors would report success all the same. */
    if (w->info != 0 || w->parameters[CONVERGED_COUNT] < w->job->vectors.cols)
        return LRX_OK;
    form_vectors(w);
    w->job->broke_down = w->info != 0;
    if (!w->job->broke_down)
        collect_descending(w);
    return LRX_OK;
}

/* A callback may be waiting for this very thread, so a holder that stands still is given up on. */
static bool take_turn(void)
{
    if (inside)
        return false;
    for (;;) {
        const uint64_t seen = atomic_load(&progress);
        struct timespec until;
        clock_gettime(CLOCK_REALTIME, &until);
        until.tv_sec += PATIENCE_SECONDS;
        if (atomic_load(&stalled_at) == seen)
            return pthread_mutex_trylock(&turn) == 0;
        if (pthread_mutex_timedlock(&turn, &until) == 0)
            return true;
        atomic_store(&stalled_at, seen);
    }
}

static bool take_turn_together(const workspace *w)
{
    const lrx_block start = w->job->start;
    const bool suits = !w->team || (start.scalar == LRX_REAL && start.rows > w->job->basis);
    const bool taken = suits && take_turn();
    const bool everywhere = !lrx_team_any(w->team, !taken);
    if (taken && !everywhere)
        pthread_mutex_unlock(&turn);
    return everywhere;
}

lrx_error lrx_arpack(lrx_krylov_job *job)
{
    LRX_SCOPED_ARENA(arena);
    workspace w = {
        .job = job,
        .team = lrx_split_team(job->start.split),
        .tol = job->tol,
        .info = 1, /* the start is ours */
        .parameters = {
            [EXACT_SHIFTS] = 1, [RESTART_LIMIT] = 1 << 30, [BLOCK_SIZE] = 1, [MODE] = 1}};
    job->broke_down = true;
    if (!take_turn_together(&w))
        return lrx_thick_restart(job);
    inside = true;
    atomic_fetch_add(&progress, 1);
    lrx_error error = lrx_team_agree(w.team, allocate(&w, &arena));
    if (error == LRX_OK)
        error = solve(&w);
    atomic_fetch_add(&progress, 1);
    inside = false;
    pthread_mutex_unlock(&turn);
    return error;
}
