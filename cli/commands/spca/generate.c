#include "instance.h"
#include "run.h"

#include <lowrex/spca.h>

static lrx_generate_spike_options spike = {.size = sizeof spike, .strength = 10};

static const option OPTIONS[] = {
    {"--rows", "M", "samples (default 200)", .integer = &spike.rows, .most = INT32_MAX},
    {"--columns", "N", "variables (default 1000)", .integer = &spike.cols, .most = INT32_MAX},
    {"--nonzeros", "K", "variables in the spike (default 10)", .integer = &spike.nonzeros},
    {"--strength", "S", "the variance that the spike adds (default 10)", .real = &spike.strength},
    {0},
};

static int run(const char *const *operands)
{
    (void)operands;
    lrx_planted *planted = NULL;
    spike.seed = common.seed;
    begin_reading();
    begin_computing();
    check(lrx_generate_spike(&spike, &planted));
    save_instance(planted);
    report_real("strength", spike.strength);
    report_open("support", '[');
    for (int64_t j = 0; j < planted->truth.cols; j++)
        if (planted->truth.v[j] != 0)
            report_integer(NULL, j);
    report_close(']');
    lrx_planted_free(planted);
    return finish(LRX_CONVERGED);
}

const command generate_spike_command = {
    .name = "generate spike",
    .job = "samples with a planted sparse component, and its truth",
    .description =
        "Draws normal samples with the covariance I + S z z', for a sparse unit vector z.\n"
        "Writes matrix.npy, with one sample in each row, and z as truth_V.npy.",
    .example = "lowrex generate spike --rows 300 --columns 5000 --nonzeros 20 --out spike",
    .tables = {OPTIONS, INSTANCE_OPTIONS, GENERAL_OPTIONS},
    .run = run,
};
