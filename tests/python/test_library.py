"""The binding against the C headers, and importing it."""

import ctypes
import os
import re
import shlex
import subprocess
import sys
from pathlib import Path

import lowrex
import pytest
from lowrex import _library, _structs

ROOT = Path(__file__).parents[2]

# The library reads these whole. Of the others, Python may know only the leading fields.
WHOLE = "matrix factors result rpca_result sdp_entry sdp_problem python_watch python_outlier"
C_TYPES = {
    ctypes.c_double: "double",
    ctypes.c_int64: "int64_t",
    ctypes.c_uint64: "uint64_t",
    ctypes.c_char_p: "const char *",
    _structs.WarningFunction: "lrx_warning_fn",
}
ENUMS = {
    "LRX_": _structs.STATUSES,
    "LRX_BOUND_": _structs.BOUND_CHECKS,
    "LRX_METHOD_": _structs.METHODS,
    "LRX_EIGENSOLVER_": _structs.EIGENSOLVERS,
    "LRX_REFIT_": _structs.REFITS,
    "LRX_MODEL_": _structs.MODELS,
    "LRX_LOSS_": _structs.LOSSES,
    "LRX_STAGE_": _structs.STAGES,
    "LRX_EIGS_": _structs.EIGS_METHODS,
    "LRX_COMPLETENESS_": _structs.COMPLETENESS,
    "LRX_EMBEDDING_": _structs.EMBEDDING_KINDS,
    "LRX_PAPER_": [name.removeprefix("psd-") for name in _structs.PAPER_PROBLEMS],
}


def claims():
    for struct in vars(_structs).values():
        if not (isinstance(struct, type) and issubclass(struct, ctypes.Structure)):
            continue
        name = struct.__name__
        relation = "==" if name.removeprefix("lrx_") in WHOLE.split() else ">="
        yield f"sizeof({name}) {relation} {ctypes.sizeof(struct)}"
        for field, kind in struct._fields_:
            member = f"(({name} *)0)->{field}"
            yield f"offsetof({name}, {field}) == {getattr(struct, field).offset}"
            yield f"sizeof({member}) == {ctypes.sizeof(kind)}"
            if kind in C_TYPES:
                yield f"_Generic({member}, {C_TYPES[kind]}: 1, default: 0)"
    for prefix, members in [*ENUMS.items(), ("LRX_", _structs.WHICH)]:
        yield from (f"{prefix}{name.upper()} == {k}" for k, name in enumerate(members))
    for name in ("ROW_MAJOR", "COLUMN_MAJOR", "CSR", "CSC"):
        yield f"LRX_{name} == {getattr(_structs, name)}"


def test_structs_and_enums_are_those_of_the_compiler():
    lines = ["#include <lowrex/lowrex.h>", '#include "python/glue.c"']
    lines += [f'_Static_assert({claim}, "{claim}");' for claim in claims()]
    assert len(lines) > 500
    command = [*shlex.split(os.environ.get("CC", "cc")), "-fsyntax-only", "-I.", "-Iinclude"]
    subprocess.run([*command, "-xc", "-"], input="\n".join(lines), text=True, cwd=ROOT, check=True)


def test_every_module_is_installed():
    listed = re.findall(r"'lowrex/(.+)'", (ROOT / "python/meson.build").read_text())
    present = [path.name for path in (ROOT / "python/lowrex").iterdir() if path.is_file()]
    assert sorted(listed) == sorted(present)


def test_the_optional_packages_are_optional():
    program = """
import sys
sys.modules.update(pandas=None, networkx=None, sklearn=None)
from lowrex import *
import lowrex
print(rpca(generate("rpca", rows=60, rank=2).matrix).rank)
lowrex.RobustPCA
"""
    run = subprocess.run([sys.executable, "-c", program], capture_output=True, text=True)
    assert run.stdout == "2\n"
    assert "ImportError: lowrex.RobustPCA needs scikit-learn" in run.stderr


def test_a_missing_library_is_explained_by_its_package(monkeypatch):
    monkeypatch.setenv("LOWREX_LIBRARY", "libarpack.so.0.absent")
    with pytest.raises(ImportError, match="libarpack.so.0.absent.*apt install libarpack2"):
        _library._load()


def test_the_version_is_the_projects():
    assert f"version: '{lowrex.__version__}'" in (ROOT / "meson.build").read_text()


def test_a_tight_address_space_raises_and_the_host_keeps_its_settings():
    program = """
import ctypes, os, resource
import numpy as np

def allow(megabytes):
    used = int(open("/proc/self/statm").read().split()[0]) * resource.getpagesize()
    resource.setrlimit(resource.RLIMIT_AS, (used + megabytes * 10**6, resource.RLIM_INFINITY))

resource.setrlimit(resource.RLIMIT_CPU, (30, 30))
environment = dict(os.environ)
import lowrex
table = np.outer(range(1, 13), range(1, 7))
openmp = ctypes.CDLL(os.environ["LOWREX_LIBRARY"])
threads = openmp.omp_get_max_threads()
allow(60)
try:
    lowrex.rpca(table)
except MemoryError as error:
    print(error)
allow(200)
print("rank", lowrex.rpca(table, threads=8).rank)
assert openmp.omp_get_max_threads() == threads and dict(os.environ) == environment
"""
    run = subprocess.run([sys.executable, "-c", program], capture_output=True, text=True)
    assert run.returncode == 0, run.stderr
    assert re.search(r"needs \d+ MB of address space.*\nrank 1\n", run.stdout)
    assert "of the 8 threads" in run.stderr
