"""Options, help, and what goes to which stream."""

import os
import re
import shlex
import subprocess

import numpy as np
import pytest

OVERVIEW = subprocess.check_output([os.environ["LOWREX"], "--help"], text=True)
COMMANDS = re.findall(r"^  (\S+(?: \S+)?)  ", OVERVIEW, re.MULTILINE)


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("", "a command is missing"),
        ("rcpa m.npy", 'no command "rcpa"; did you mean "rpca"?'),
        ("generat rpca", 'did you mean "generate"?'),
        ("--verison", 'did you mean "--version"?'),
        ("generate --out out", "needs KIND before its options, one of: rpca"),
        ("generate rpac --out out", 'did you mean "rpca"?'),
        ("generate rpca", "needs --out DIR"),
        ("generate rpca --out out --outliers 1.1", "--outliers must be from 0 to 1"),
        ("generate rpca --out out --noise -1", "--noise must be zero or positive"),
        ("generate rpca --out out --condition 0.5", "--condition must be at least 1"),
        ("generate rpca --out out --rows 3e9", "--rows must be at most 2147483647"),
        ("generate rpca --out out --rows 3 --rank 4", "3 x 3 matrix cannot have rank 4"),
        ("rpca", "rpca needs MATRIX"),
        ("rpca a b", 'unexpected argument "b"'),
        ("predict out", "predict needs PAIRS"),
        ("rpca m --penlaty=1", 'no option "--penlaty"; did you mean "--penalty"?'),
        ("rpca m --tolerance 1", 'did you mean "--tol"?'),
        ("rpca m --centre", 'did you mean "--center"?'),
        ("rpca m -rank 2", 'did you mean "--rank"?'),
        ("rpca m --zebra", 'no option "--zebra"\n'),
        ("rpca m --penalty 0", "--penalty must be positive, not 0"),
        ("rpca m --penalty -2", "--penalty must be positive, not -2"),
        ("rpca m --penalty 1e-999", "too small"),
        ("rpca m --penalty nan", '--penalty needs a number, not "nan"'),
        ("rpca m --penalty inf", "--penalty must be finite"),
        ("rpca m --penalty 1,5", '--penalty needs a number, not "1,5"'),
        ("rpca m --trace=0", "--trace must be positive"),
        ("rpca m --rank 0", "--rank must be positive"),
        ("rpca m --rank 2.5", "--rank needs a whole number"),
        ("rpca m --tol 0", "--tol must be positive"),
        ("rpca m --max-iter 0", "--max-iter must be positive"),
        ("rpca m --max-iter 1e30", "--max-iter must be at most"),
        ("rpca m --time-limit 0", "--time-limit must be positive"),
        ("rpca m --max-rank 0", "--max-rank must be positive"),
        ("rpca m --step 0", "--step must be positive"),
        ("rpca m --threads 0", "--threads must be positive"),
        ("rpca m --seed -1", "--seed needs a whole number"),
        ("rpca m --seed 18446744073709551616", "--seed needs a whole number"),
        ("rpca m --rank 2 --penalty 1", "--rank and --penalty exclude each other"),
        ("rpca m --trace 2 --rank 1", "--trace and --rank exclude each other"),
        ("rpca m --refit al", '--refit must be one of auto|always|never, not "al"'),
        ("rpca m --center=no", "--center takes no value"),
        ("rpca m --out", "--out needs a value"),
        ("rpca m --out=", "--out needs a value"),
        ("rpca m --out --json", "--out needs a value"),
        ("rpca m --save-dual", "--save-dual needs --out"),
        ("rpca m --delimiter x", "--delimiter must be one of"),
        ("rpca m --format xlsx", "xlsx"),
        ("eigs m", "eigs needs -k K"),
        ("eigs m -k0", "-k must be positive"),
        ("eigs m -k 1 --which smallest --near 0", "--which and --near exclude each other"),
        ("svds m -k 1 --which smallest", 'svds has no option "--which"'),
    ],
)
def test_wrong_usage_exits_2_with_the_cause(lowrex, tmp_path, line, message):
    run = lowrex(*line.split(), code=2)
    assert message in run.stderr and "--help" in run.stderr
    assert run.stdout == "" and os.listdir(tmp_path) == []


@pytest.mark.parametrize("command", COMMANDS)
def test_help_has_an_example_and_the_manual_has_every_option(lowrex, command, request):
    text = lowrex(*command.split(), "--help").stdout
    assert text.startswith(f"Usage: lowrex {command} ")
    assert f"Example:\n  lowrex {command} " in text
    assert max(map(len, text.splitlines())) <= 80
    assert lowrex("help", *command.split()).stdout == text
    assert f"  {command}  " in lowrex("--help").stdout
    manual = "".join(page.read_text() for page in request.path.parents[2].glob("docs/*.md"))
    for name in re.findall(r"^  (-[-a-z]+)", text, re.MULTILINE):
        assert re.search(f"`{name}[ `]", manual), name


def test_help_for_a_family_shows_its_kinds(lowrex):
    assert "Usage: lowrex generate rpca" in lowrex("generate", "--help").stdout


def test_the_first_example_works(lowrex):
    lines = re.findall(r"^  lowrex (.*)", lowrex("--help").stdout, re.MULTILINE)
    outputs = [lowrex(*shlex.split(line)).stdout for line in lines]
    assert re.search(r"^status +converged$", outputs[-1], re.MULTILINE)
    assert lowrex.load("result").report["error"] < 1e-4


def test_version_names_the_kernels_and_the_blas(lowrex):
    text = lowrex("--version", env={"LOWREX_KERNELS": "portable"}).stdout
    assert re.match(r"lowrex \d+\.\d+\.\d+\nkernels: portable\nBLAS: OpenBLAS \d", text)


def test_values_may_be_attached_negative_or_after_a_double_dash(lowrex, tmp_path):
    np.save(tmp_path / "-d.npy", np.diag([-3.0, -1, 2, 5]))
    for options in (["-k", 1, "--near", -2.5], ["-k1", "--near=-2.5"], ["-k=1e0", "--near", -2.5]):
        run = lowrex("eigs", "--json", *options, "--", "-d.npy")
        assert run.report["values"] == pytest.approx([-3])


def test_quiet_prints_nothing_and_json_only_the_report(lowrex):
    run = lowrex("generate", "rpca", "--out", "a", "--quiet")
    assert run.stdout == run.stderr == ""
    run = lowrex("generate", "rpca", "--out", "b", "--json", "--quiet")
    assert run.report == lowrex.load("b").report and run.stderr == ""


@pytest.mark.parametrize(
    ("name", "shown"),
    [
        ('é"\\\t\n😀'.encode(), 'é"\\\t\n😀'),
        (b"caf\xe9", "caf\ufffd"),
        (b"\xed\xa0\x80\xc0\xaf\xe0\x80\x80\xf4\x90\x80\x80\xe2\x82", "\ufffd" * 14),
    ],
)
def test_the_report_is_strict_json_whatever_the_file_name(lowrex, tmp_path, name, shown):
    path = os.fsdecode(name) + ".npy"
    np.save(tmp_path / path, np.eye(3))
    assert lowrex.report("rpca", path)["input"] == shown + ".npy"


@pytest.mark.parametrize("line", ["--help", "--version", "generate rpca --out out --json"])
def test_a_full_standard_output_is_a_failure(lowrex, line):
    with open("/dev/full", "wb") as full:
        run = lowrex(*line.split(), stdout=full, code=1)
    assert "cannot write to standard output: No space left" in run.stderr
