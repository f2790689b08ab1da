/* The instances of the paper's five experiments. */
#include "arrays.h"
#include "instance.h"
#include "options.h"
#include "run.h"

#include <lowrex/generate_paper.h>

static lrx_generate_paper_options request = {.size = sizeof request};

static const option SIZE_OPTIONS[] = {
    {"--rows", "N", "the matrix is N x N (default 100)", .integer = &request.n, .most = INT32_MAX},
    {0},
};

static const option RANK_OPTIONS[] = {
    {"--rank", "R", "default 1", .integer = &request.rank},
    {0},
};

static const option SNR_OPTIONS[] = {
    {"--snr", "S", "squared norm of the truth over that of the noise (default: the paper's)",
     .real = &request.snr},
    {0},
};

static const option NOISE_OPTIONS[] = {
    {"--noise", "normal|uniform", "entries from N(0.5, 1), the default, or U[0, 1]",
     .choice = &request.uniform_noise},
    {0},
};

static const option MEASUREMENT_OPTIONS[] = {
    {"--measurements", "M", "default: as many as rows", .integer = &request.measurements,
     .most = INT32_MAX},
    {0},
};

static int generate(lrx_paper_problem problem)
{
    request.problem = problem;
    request.seed = common.seed;
    begin_reading();
    begin_computing();
    lrx_paper_instance *instance = NULL;
    check(lrx_generate_paper(&request, &instance));
    const int64_t n = instance->matrix.rows;
    save_instance(&(lrx_planted){instance->matrix, instance->truth, n * n, instance->outliers});
    if (instance->values) {
        save_matrix("vectors.npy", "vectors.mtx", &instance->vectors);
        save_vector("values.npy", LRX_REAL, instance->vectors.rows, instance->values);
        report_integer("measurements", instance->vectors.rows);
    }
    report_real("snr", instance->snr);
    report_real("trace", instance->trace);
    summarize("snr", "%.4g", instance->snr);
    summarize("trace", "%.6g, to solve with as the paper does", instance->trace);
    lrx_paper_instance_free(instance);
    return finish(LRX_CONVERGED);
}

#define RUNNER(name, problem)                    \
    static int name(const char *const *operands) \
    {                                            \
        (void)operands;                          \
        return generate(problem);                \
    }

RUNNER(run_spca, LRX_PAPER_SPCA)
RUNNER(run_denoise, LRX_PAPER_DENOISE)
RUNNER(run_psd_rpca, LRX_PAPER_RPCA)
RUNNER(run_sync, LRX_PAPER_SYNC)
RUNNER(run_constrained, LRX_PAPER_CONSTRAINED)

#define WRITES "\nWrites matrix.npy, and the truth as truth_U.npy, truth_s.npy, truth_V.npy."

const command generate_spca_command = {
    .name = "generate spca",
    .job = "the paper's sparse PCA instance",
    .description =
        "Makes z z' plus noise, for a unit vector z with a tenth of its entries nonzero.\n"
        "Solve it with \"lowrex spca --covariance\"." WRITES,
    .example = "lowrex generate spca --rows 200 --noise uniform --snr 0.05 --out planted",
    .tables = {SIZE_OPTIONS, SNR_OPTIONS, NOISE_OPTIONS, INSTANCE_OPTIONS, GENERAL_OPTIONS},
    .run = run_spca,
};

const command generate_denoise_command = {
    .name = "generate denoise",
    .job = "the paper's low-rank and sparse instance",
    .description =
        "Makes Z Z' plus noise, for a Z of unit norm with a tenth of its entries nonzero.\n"
        "Solve it with \"lowrex denoise\"." WRITES,
    .example = "lowrex generate denoise --rows 200 --rank 5 --out planted",
    .tables = {SIZE_OPTIONS, RANK_OPTIONS, SNR_OPTIONS, NOISE_OPTIONS, INSTANCE_OPTIONS,
               GENERAL_OPTIONS},
    .run = run_denoise,
};

const command generate_psd_rpca_command = {
    .name = "generate psd-rpca",
    .job = "the paper's robust PCA instance",
    .description =
        "Makes a positive semidefinite matrix whose trace is its rank, plus sparse gross\n"
        "errors. Solve it with \"lowrex rpca --psd --trace\"." WRITES,
    .example = "lowrex generate psd-rpca --rows 200 --rank 5 --out planted",
    .tables = {SIZE_OPTIONS, RANK_OPTIONS, INSTANCE_OPTIONS, GENERAL_OPTIONS},
    .run = run_psd_rpca,
};

const command generate_sync_command = {
    .name = "generate sync",
    .job = "the paper's phase synchronization instance",
    .description = "Makes z z* plus complex noise, for a vector z of random phases. Solve it with\n"
                   "\"lowrex sync\"." WRITES,
    .example = "lowrex generate sync --rows 200 --out planted",
    .tables = {SIZE_OPTIONS, SNR_OPTIONS, INSTANCE_OPTIONS, GENERAL_OPTIONS},
    .run = run_sync,
};

const command generate_constrained_command = {
    .name = "generate constrained",
    .job = "the paper's linearly constrained instance",
    .description = "Makes z z' plus noise, unit vectors v (the rows of vectors.npy) and the\n"
                   "measurements (v' z)^2 (values.npy), for lrx_constrained_estimate." WRITES,
    .example = "lowrex generate constrained --rows 200 --out planted",
    .tables = {SIZE_OPTIONS, SNR_OPTIONS, MEASUREMENT_OPTIONS, INSTANCE_OPTIONS, GENERAL_OPTIONS},
    .run = run_constrained,
};
