"""A quick part of SDPLIB against its published optima. benchmarks/sdplib_table.py runs it all."""

import numpy as np
import pytest
from programs import check_answer, read_program


def published(data, name):
    rows = [line.split("\t") for line in (data / "sdplib/optima.tsv").read_text().splitlines()]
    return next(float(row[3]) for row in rows if row[0] == name)


def path_of(data, name):
    return next((data / "sdplib").glob(f"{name}.dat-s*"))


def solve(lowrex, data, name, *options, code=0):
    arguments = [path_of(data, name), "--save-dual", "--threads", 1, *options]
    return lowrex.solve("sdp", *arguments, code=code)


@pytest.mark.parametrize("name", ["mcp100", "mcp124-1", "gpp100", "gpp124-1", "theta1", "qap5"])
def test_the_files_give_the_published_optimum(lowrex, data, name):
    program = read_program(path_of(data, name))
    check_answer(program, solve(lowrex, data, name), published(data, name))


@pytest.mark.parametrize("name", ["maxG11", "qpG11", "mcp500-1", "gpp250-4", "theta3"])
def test_larger_problems(lowrex, data, name):
    report, optimum = solve(lowrex, data, name).report, published(data, name)
    assert report["objective"] == pytest.approx(optimum, 2e-4)
    assert report["bound"] == pytest.approx(optimum, 2e-4)
    assert report["infeasibility"] < 1e-8


def test_a_given_trace(lowrex, data):
    folder = solve(lowrex, data, "truss1", "--trace", 100)
    program = read_program(path_of(data, "truss1"))
    check_answer(program, folder, published(data, "truss1"), trace=100)


@pytest.mark.parametrize("name", ["control1", "hinf1", "truss4"])
def test_ill_conditioning_gives_no_false_success(lowrex, data, name):
    report = solve(lowrex, data, name, "--trace", 100, "--max-iter", 2000, code=None).report
    optimum = published(data, name)
    assert report["status"] != "infeasible" and report["bound"] >= optimum - 1e-5 * abs(optimum)
    assert report["status"] != "converged" or report["objective"] == pytest.approx(optimum, 2e-4)


@pytest.mark.parametrize("name", ["infd1", "infd2"])
def test_infeasible(lowrex, data, name):
    folder, program = solve(lowrex, data, name, code=1), read_program(path_of(data, name))
    y = np.load(folder / "dual.npy")
    assert folder.report["status"] == "infeasible"
    assert program.rhs @ y < 0 <= np.linalg.eigvalsh(program.combine(y))[0]


@pytest.mark.parametrize("options", [[], ["--trace", 1000]])
@pytest.mark.parametrize("name", ["infp1", "infp2"])
def test_unbounded(lowrex, data, name, options):
    folder = solve(lowrex, data, name, *options, code=1)
    values = read_program(path_of(data, name)).values(folder.low_rank())
    assert folder.report["status"] == "infeasible" and folder.report["unbounded"]
    assert values[0] > 1e6 * np.linalg.norm(values[1:])
