"""Progress on a terminal, and runs that a signal ends."""

import fcntl
import os
import pty
import re
import select
import signal
import subprocess
import time

import numpy as np
import pytest

PATIENCE = 120
PROGRESS = rb"\r\w+: step \d+  rank \d+  gap \S+  time [\d.]+ s"
# A step this short cannot reach the optimum, so the run lasts until it is stopped.
ENDLESS = ["rpca", "planted/matrix.npy", "--method=paper", "--step=1e-9", "--max-iter=1e12"]


@pytest.fixture(autouse=True)
def planted(lowrex):
    lowrex("generate", "rpca", "--rows", 60, "--rank", 2, "--out", "planted")


class OnTerminal:
    """A run whose stderr is a pseudo-terminal."""

    def __init__(self, lowrex, *arguments):
        self.screen, device = pty.openpty()
        self.process = lowrex.start(*arguments, stderr=device)
        self.shown = b""
        os.close(device)

    def __enter__(self):
        return self

    def __exit__(self, *_):
        self.process.kill()
        os.close(self.screen)

    def read_until(self, pattern=None):
        """With no pattern, to the end."""
        while not (pattern and re.search(pattern, self.shown)):
            assert select.select([self.screen], [], [], PATIENCE)[0], self.shown
            try:
                self.shown += os.read(self.screen, 4096)
            except OSError:
                assert pattern is None, self.shown
                break
        return self.shown


@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGTERM])
def test_a_signal_exits_3_with_the_best_point_and_its_bound(lowrex, tmp_path, number):
    with OnTerminal(lowrex, *ENDLESS, "--out", "out", "--json") as terminal:
        terminal.read_until(PROGRESS)
        terminal.process.send_signal(number)
        terminal.process.send_signal(number)  # as timeout(1) does
        terminal.read_until()
        report = lowrex.wait(terminal.process, code=3).report
    folder = lowrex.load("out")
    assert report == folder.report and report["status"] == "interrupted"
    misfit = abs(folder.low_rank() - np.load(tmp_path / "planted/matrix.npy")).sum()
    objective = report["penalty"] * folder.factors()[1].sum() + misfit
    assert report["bound"] <= report["objective"] == pytest.approx(objective)


def test_a_second_ctrl_c_ends_the_run_at_once_and_spares_the_earlier_result(lowrex, tmp_path):
    lowrex("rpca", "planted/matrix.npy", "--out", "out")
    before = {path.name: path.read_bytes() for path in (tmp_path / "out").iterdir()}
    # The run cannot end by itself while the test holds the folder's lock.
    folder = os.open(tmp_path / "out", os.O_RDONLY)
    fcntl.flock(folder, fcntl.LOCK_EX)
    with OnTerminal(lowrex, *ENDLESS, "--out", "out") as terminal:
        terminal.read_until(PROGRESS)
        terminal.process.send_signal(signal.SIGINT)
        terminal.read_until(rb"\r +\r")  # it has stopped, and wipes its progress
        time.sleep(0.1)
        terminal.process.send_signal(signal.SIGINT)
        lowrex.wait(terminal.process, code=-signal.SIGINT)
    os.close(folder)
    assert {path.name: path.read_bytes() for path in (tmp_path / "out").iterdir()} == before
    assert sorted(os.listdir(tmp_path)) == ["out", "planted"]


def test_a_kill_during_the_solve_leaves_nothing(lowrex, tmp_path):
    with OnTerminal(lowrex, *ENDLESS, "--out", "new/out") as terminal:
        terminal.read_until(PROGRESS)
        terminal.process.kill()
        lowrex.wait(terminal.process, code=-signal.SIGKILL)
    assert os.listdir(tmp_path) == ["planted"]


def test_a_signal_while_reading_ends_the_run_at_once(lowrex, tmp_path):
    with lowrex.start("rpca", "-", "--out", "out", stdin=subprocess.PIPE) as process:
        process.stdin.write(b"1 2 3 4\n" * 50000)  # more than a pipe holds, so it is reading
        process.terminate()
        assert process.wait(PATIENCE) == -signal.SIGTERM
    assert os.listdir(tmp_path) == ["planted"]


def test_a_signal_while_generate_writes_leaves_nothing(lowrex, tmp_path):
    process = lowrex.start("generate", "rpca", "--rows=2e4", "--per-row=100", "--out=out")
    while not any(os.path.exists(tmp_path / name / "matrix.mtx") for name in os.listdir(tmp_path)):
        assert process.poll() is None
        time.sleep(0.001)
    process.terminate()
    run = lowrex.wait(process, code=None)
    assert sorted(os.listdir(tmp_path)) in (["planted"], ["out", "planted"])
    if (tmp_path / "out").exists():  # the run won the race, so its folder is whole
        assert sorted(os.listdir(tmp_path / "out")) == sorted(lowrex.load("out").report["files"])
    else:
        assert run.code == -signal.SIGTERM


def test_progress_is_one_throttled_line_that_is_wiped(lowrex):
    with OnTerminal(lowrex, *ENDLESS, "--time-limit", 0.35, "--json") as terminal:
        shown = terminal.read_until()
        report = lowrex.wait(terminal.process, code=3).report
    assert 1 <= len(re.findall(PROGRESS, shown)) <= 1 + report["seconds"]["solve"] / 0.1
    assert re.search(rb" s *\r +\r(lowrex: warning: .*\n)*$", shown)


def test_no_progress_when_quiet_or_redirected(lowrex):
    with OnTerminal(lowrex, "rpca", "planted/matrix.npy", "--quiet") as terminal:
        assert terminal.read_until() == b""
        lowrex.wait(terminal.process)
    assert lowrex("rpca", "planted/matrix.npy").stderr == ""
