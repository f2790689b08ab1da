"""Files that version 0.1.0 wrote, which every later version must open. Never write them anew.

Their input is the matrix (i + 4) (j + 5), with one entry missing and one off by 40.
"""

import shutil
import struct
from pathlib import Path

import pytest

FORMAT_1 = Path(__file__).parent / "format1"
RATINGS = FORMAT_1 / "ratings.csv"


def test_a_result_folder_of_format_1_predicts(lowrex):
    run = lowrex("predict", FORMAT_1 / "result", "-", input=b"007,s\neve,q\n=cy,v\n")
    assert [float(line) for line in run.stdout.split()] == pytest.approx([48, 54, 77], rel=1e-5)


@pytest.mark.parametrize("name", ["stopped", "finished"])
def test_a_checkpoint_of_format_1_resumes(lowrex, name):
    whole = lowrex.load(FORMAT_1 / "result").report
    folder = lowrex.solve(
        "rpca", RATINGS, "--tol", 1e-6, "--resume", FORMAT_1 / f"{name}.checkpoint"
    )
    assert folder.report["objective"] == pytest.approx(whole["objective"], rel=1e-6)
    assert [(line["row"], line["column"]) for line in folder.table("outliers.csv")] == [
        ("eve", "q")
    ]


def test_later_formats_are_refused_by_number(lowrex, tmp_path):
    content = bytearray((FORMAT_1 / "stopped.checkpoint").read_bytes())
    struct.pack_into("<Q", content, 8, 2)
    (tmp_path / "state").write_bytes(content)
    assert "has format 2" in lowrex("rpca", RATINGS, "--resume", "state", code=1).stderr
    report = shutil.copytree(FORMAT_1 / "result", tmp_path / "result") / "report.json"
    report.write_text(report.read_text().replace('"format": 1', '"format": 2'))
    assert "has format 2" in lowrex("predict", "result", "-", input=b"ann,p\n", code=1).stderr
