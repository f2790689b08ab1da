"""A result appears whole or not at all, and other files are never lost."""

import json
import os
import resource
import subprocess

import numpy as np
import pytest

RESULT = {"U.npy", "s.npy", "V.npy", "outliers.csv", "report.json"}
RESULT |= {"row_scores.csv", "column_scores.csv", "score_reference.npy"}


@pytest.fixture(autouse=True)
def inputs(tmp_path):
    np.save(tmp_path / "m.npy", np.outer(np.linspace(-1, 1, 300), np.linspace(1, 2, 8)))
    (tmp_path / "named.csv").write_text("row,column,value\na,x,1\na,y,2\nb,x,3\nb,y,6\nc,y,4\n")


def snapshot(root):
    return {path: path.is_file() and path.read_bytes() for path in root.rglob("*")}


def solve(lowrex, out, matrix="m.npy", **options):
    return lowrex("rpca", matrix, "--penalty=1", "--refit=never", "--out", out, **options)


def disk_with_room_for(size):
    return {"preexec_fn": lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (size, size))}


@pytest.mark.parametrize("out", ["out", "out/", "a/b/c", "a//b/.", "./x y"])
def test_the_folder_and_its_parents_are_made(lowrex, tmp_path, out):
    solve(lowrex, out, umask=0o022)
    assert set(os.listdir(tmp_path / out)) == RESULT == set(lowrex.load(out).report["files"])
    assert (tmp_path / out).stat().st_mode & 0o777 == 0o755
    assert not list(tmp_path.rglob(".lowrex*"))


def test_an_existing_folder_stays_the_same_folder(lowrex, tmp_path):
    (tmp_path / "real").mkdir()
    (tmp_path / "link").symlink_to("real")
    inode = (tmp_path / "real").stat().st_ino
    solve(lowrex, "link")
    assert set(os.listdir(tmp_path / "real")) == RESULT
    assert (tmp_path / "link").is_symlink() and (tmp_path / "real").stat().st_ino == inode


@pytest.mark.parametrize("out", ["m.npy", "m.npy/below", "dangling", "x" * 300, "locked/out"])
def test_an_unwritable_folder_is_reported_before_the_input_is_read(lowrex, tmp_path, out):
    if out == "locked/out" and os.geteuid() == 0:
        pytest.skip("permissions do not bind root")
    (tmp_path / "dangling").symlink_to("nowhere")
    (tmp_path / "locked").mkdir(mode=0o555)
    before = snapshot(tmp_path)
    with lowrex.start("rpca", "-", "--out", out, stdin=subprocess.PIPE) as process:
        assert process.wait(timeout=60) == 1
        assert f"cannot write to the folder {out}: " in process.stderr.read().decode()
    assert snapshot(tmp_path) == before


@pytest.mark.parametrize("out", ["new/folder", "earlier"])
@pytest.mark.parametrize(
    ("line", "room", "file"),
    [
        ("rpca m.npy --penalty 1", 0, "report.json"),
        ("rpca m.npy --penalty 1", 2000, "U.npy"),
        ("rpca named.csv", 300, "posterior.npy"),
        ("rpca named.csv --model plain", 1200, "report.json"),
        ("generate rpca --per-row 20", 2000, "matrix.mtx"),
        ("rpca instance/matrix.npy --model plain", 10000, "outliers.csv"),
    ],
)
def test_a_full_disk_changes_nothing(lowrex, tmp_path, out, line, room, file):
    if "instance" in line:
        lowrex("generate", "rpca", "--rows", 100, "--rank", 1, "--out", "instance")
    solve(lowrex, "earlier")
    before = snapshot(tmp_path)
    run = lowrex(*line.split(), "--out", out, code=1, **disk_with_room_for(room))
    assert f"{out}/{file}" in run.stderr and "File too large" in run.stderr
    assert run.stdout == "" and snapshot(tmp_path) == before


@pytest.mark.parametrize("out", ["new/folder", "earlier"])
def test_bad_input_changes_nothing(lowrex, tmp_path, out):
    solve(lowrex, "earlier")
    (tmp_path / "bad.mtx").write_text(
        "%%MatrixMarket matrix coordinate real general\n2 2 2\n1 1 1\n3 1 1\n"
    )
    before = snapshot(tmp_path)
    assert "bad.mtx:4:" in lowrex("rpca", "bad.mtx", "--out", out, code=1).stderr
    assert "absent.csv" in lowrex("rpca", "absent.csv", "--out", out, code=1).stderr
    assert snapshot(tmp_path) == before


def test_stale_files_go_and_other_files_stay(lowrex, tmp_path):
    folder = lowrex.solve("rpca", "named.csv", "--save-dual")
    assert {"rows.txt", "dual.mtx", "outliers.csv"} <= set(os.listdir(folder.path))
    (folder / "notes").mkdir()
    for name in ("labels.csv", "notes/U.npy", ".hidden"):
        (folder / name).write_text(name)
    assert solve(lowrex, "out").stderr == ""
    assert set(os.listdir(folder.path)) == RESULT | {"labels.csv", "notes", ".hidden"}
    for name in ("labels.csv", "notes/U.npy", ".hidden"):
        assert (folder / name).read_text() == name


def test_a_users_file_with_one_of_our_names_is_kept_aside(lowrex, tmp_path):
    mine = {"U.npy": "mine", "U.npy.bak": "older", "report.json": '{"files": ["m.npy"]}'}
    for name, text in mine.items():
        (tmp_path / name).write_text(text)
    assert "U.npy.bak2" in solve(lowrex, ".").stderr
    assert len(lowrex.load(".").report["warnings"]) == 2
    assert (tmp_path / "U.npy.bak").read_text() == "older"
    assert (tmp_path / "U.npy.bak2").read_text() == "mine"
    assert (tmp_path / "report.json.bak").read_text() == mine["report.json"]
    assert (tmp_path / "m.npy").exists()


def test_only_files_inside_the_folder_count_as_its_result(lowrex, tmp_path):
    solve(lowrex, "out")
    report = lowrex.load("out").report
    report["files"] += ["../named.csv", "..", "", "U.npy"]
    (tmp_path / "out/report.json").write_text(json.dumps(report))
    solve(lowrex, "out")
    assert (tmp_path / "named.csv").exists() and set(os.listdir(tmp_path / "out")) == RESULT


def test_a_run_keeps_its_own_input(lowrex, tmp_path):
    solve(lowrex, "out")
    factor = (tmp_path / "out/U.npy").read_bytes()
    solve(lowrex, "out", "out/U.npy")
    assert (tmp_path / "out/U.npy.bak").read_bytes() == factor


def test_a_generated_instance_is_replaced_by_generate_alone(lowrex, tmp_path):
    lowrex("generate", "rpca", "--per-row", 5, "--out", "out")
    instance = set(lowrex.solve("generate", "rpca").report["files"])
    assert set(os.listdir(tmp_path / "out")) == instance
    solve(lowrex, "out")
    assert set(os.listdir(tmp_path / "out")) == instance | RESULT


def test_runs_that_end_together_leave_one_whole_result(lowrex, tmp_path):
    command = ["generate", "rpca", "--out", "a/out"]
    processes = [lowrex.start(*command, "--rank", rank) for rank in range(1, 7)]
    for process in processes:
        assert lowrex.wait(process).stderr == ""
    folder = lowrex.load("a/out")
    assert set(os.listdir(folder.path)) == set(folder.report["files"])
    assert {array.shape[-1] for array in folder.factors("truth_")} == {folder.report["rank"]}
