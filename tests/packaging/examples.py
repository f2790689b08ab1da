"""Runs the shell and C examples of the README and the manual against an installation.

pages.py says how to mark a block that cannot run here. example_files.py makes the files that
shell examples read, and example_names.h declares the names that fragments of C use.
"""

import re
import shutil

import pytest
from example_files import MAKERS
from pages import PAGES, ROOT, blocks

SHELL = {page.name: found for page in PAGES if (found := blocks(page, "sh", "bash"))}
C = [block for page in PAGES for block in blocks(page, "c")]
OPTIONAL_PROGRAMS = ["ffmpeg", "mpirun", "mpiexec"]

# These would install packages, or start the tests from within the tests.
OF_THE_CHECKOUT = re.compile(r"^(sudo|scripts/|\.ci/|benchmarks/|meson|pip) ?", re.MULTILINE)


@pytest.mark.parametrize("page", SHELL)
def test_shell_examples(installed, tmp_path, page):
    """The blocks of a page share a folder, and run in their order."""
    (tmp_path / "build").mkdir()
    (tmp_path / "build/cli").symlink_to(installed.prefix / "bin")
    lacking = set()
    for block in SHELL[page]:
        assert not OF_THE_CHECKOUT.search(block.code), f"mark {block.place} as not run"
        words = set(re.findall(r"[\w./-]+", block.code))
        if absent := {p for p in OPTIONAL_PROGRAMS if p in words and not shutil.which(p)}:
            lacking |= absent
            continue
        for name in words & MAKERS.keys():
            if not (tmp_path / name).exists():
                MAKERS[name](tmp_path / name)
        installed.run(block.code, tmp_path)
    if lacking:
        pytest.skip(f"some examples need {', '.join(lacking)}")


def as_program(code):
    if re.search(r"\bmain\(", code):
        return code
    includes = "".join(re.findall(r"^#include.*\n", code, re.MULTILINE))
    start = f'{includes}#include "example_names.h"\n'
    return f"{start}int main(void) {{ if (prepare_names()) return 1;\n{code}}}\n"


@pytest.mark.parametrize("block", C, ids=lambda block: block.place)
def test_c_examples(installed, tmp_path, block):
    """An example fails by its exit code, or by printing an error."""
    (tmp_path / "example.c").write_text(as_program(block.code))
    flags = f"-std=c11 -Wall -Wno-unused -Werror -I'{ROOT}/tests/packaging'"
    installed.run(f"cc {flags} example.c $(pkg-config --cflags --libs lowrex) -lm", tmp_path)
    assert installed.run("./a.out", tmp_path).stderr == ""
