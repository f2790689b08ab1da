"""The runs that version 0.1.0 made, inside the folder 0.1.0. Never write that folder anew.

CASE/ is the result of the command line below. CASE.checkpoint is from the same line, stopped by
--max-iter after the given number of steps. The inputs are synthetic: exact.csv is a product of
two vectors with two wrong entries, and noisy.mtx has rank 2, noise of 0.05 and errors of 9.
"""

from pathlib import Path

STORED = Path(__file__).resolve().parent / "0.1.0"

# Without an option that names the released problem, rpca is free to choose another model.
FREE_MODEL = {
    "rpca": ("rpca noisy.mtx", 8),
    "rpca-center": ("rpca exact.csv --center", 8),
    "rpca-rank": ("rpca exact.csv --rank 2", 8),
}
FIXED_PROBLEM = {
    "rpca-penalty": ("rpca noisy.mtx --penalty 8", None),
    "rpca-refit-never": ("rpca noisy.mtx --refit never", None),
    "rpca-save-dual": ("rpca exact.csv --save-dual", None),
    "rpca-trace": ("rpca exact.csv --trace 40", None),
    "rpca-psd": ("rpca symmetric.csv --psd", None),
    "rpca-paper": ("rpca exact.csv --method paper --tol 1e-3", 8),
    "spca": ("spca samples.csv --lambda 0.5", 3),
    "denoise": ("denoise symmetric.csv --lambda 1.5 --trace 10", 1),
    "sync": ("sync phases.mtx", 1),
    "maxcut": ("maxcut small.edges", 8),
    "sdp": ("sdp theta.dat-s", 10),
    "embed": ("embed graph.edges -k 2", 1),
    "communities": ("communities small.edges -k 2", 8),
    "eigs": ("eigs chain.mtx -k 2 --eigensolver arpack", 1),
    "svds": ("svds chain.mtx -k 2 --eigensolver arpack", 1),
}
CASES = FREE_MODEL | FIXED_PROBLEM

# Each checkpoint's case. The monitor stopped the last two after one sweep of the refit: in its
# trial on withheld entries, and on all entries after that.
CHECKPOINTS = {case: case for case, (_, steps) in CASES.items() if steps}
CHECKPOINTS |= {"rpca.trial": "rpca", "rpca.refit": "rpca"}


def command_of(case):
    name, file, *options = CASES[case][0].split()
    return name, STORED / file, *options
