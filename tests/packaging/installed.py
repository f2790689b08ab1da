"""What `meson install` gives to C programmers, to shells and to man."""

import re
import shutil

import abi
import pytest
from pages import ROOT, blocks

STRICT = "-Wall -Wextra -Wpedantic -Werror -fsyntax-only"


def needs(program):
    return pytest.mark.skipif(not shutil.which(program), reason=f"needs {program}")


@pytest.fixture
def project(tmp_path):
    shutil.copy(ROOT / "examples/rpca/rpca.c", tmp_path / "app.c")
    return tmp_path


def assert_solved(output):
    assert output.startswith("converged: rank 2,")
    assert re.findall(r"day (\d+), sensor (\d+)", output) == [("17", "4"), ("120", "33")]


def test_a_program_links_the_shared_library_through_pkg_config(installed, project):
    installed.run("cc app.c $(pkg-config --cflags --libs lowrex) -lm -o app", project)
    assert_solved(installed.run("./app", project).stdout)
    assert "[liblowrex.so.0]" in installed.run("readelf -d app", project).stdout


def test_a_program_links_the_static_library(installed, project):
    if not (installed.libdir / "liblowrex.a").exists():
        pytest.skip("needs -Ddefault_library=both")
    flags = "$(pkg-config --static --cflags --libs lowrex | sed s/-llowrex/-l:liblowrex.a/)"
    installed.run(f"cc app.c {flags} -o app", project)
    assert_solved(installed.run("./app", project).stdout)
    assert "liblowrex" not in installed.run("readelf -d app", project).stdout


@needs("cmake")
def test_cmake_finds_the_package(installed, project):
    (example,) = blocks(ROOT / "docs/c-library.md", "cmake")
    (project / "CMakeLists.txt").write_text(example.code)
    installed.run("cmake -G Ninja -B build . && ninja -C build", project)
    assert_solved(installed.run("build/app", project).stdout)


@pytest.mark.parametrize(
    "compiler", ["cc -std=c99 -x c", pytest.param("c++ -std=c++11 -x c++", marks=needs("c++"))]
)
def test_each_header_compiles_alone(installed, tmp_path, compiler):
    for header in (installed.prefix / "include/lowrex").glob("*.h"):
        source = f"{header.stem}.src" if header.stem != "mpi" else "mpi.ranks"
        (tmp_path / source).write_text(f"#include <lowrex/{header.name}>\n" * 2)
    installed.run(f"{compiler} {STRICT} $(pkg-config --cflags lowrex) *.src", tmp_path)
    if (installed.libdir / "pkgconfig/lowrex-mpi.pc").exists():
        flags = "$(pkg-config --cflags lowrex-mpi | sed 's/-I/-isystem /g')"
        installed.run(f"{compiler} {STRICT} {flags} mpi.ranks", tmp_path)


@needs("c++")
def test_cpp_links(installed, tmp_path):
    source = "#include <lowrex/lowrex.h>\nint main() { return !*lrx_version(); }\n"
    (tmp_path / "app.cpp").write_text(source)
    installed.run("c++ app.cpp $(pkg-config --cflags --libs lowrex) && ./a.out", tmp_path)


def test_the_libraries_export_the_declared_functions_and_claim_only_our_prefix(installed):
    def symbols(arguments):
        listing = installed.run(f"nm --defined-only {arguments}", installed.libdir).stdout
        return set(re.findall(r"^\w+ [A-Z] (\S+)", listing, re.MULTILINE))

    declared = abi.functions(abi.describe(abi.header_text()))
    assert symbols("-D liblowrex.so") == {f for f in declared if not f.startswith("lrx_mpi_")}
    if (installed.libdir / "liblowrex-mpi.so").exists():
        assert symbols("-D liblowrex-mpi.so") == declared
    for archive in installed.libdir.glob("*.a"):
        claimed = {name.removeprefix(".gomp_critical_user_") for name in symbols(archive.name)}
        assert [name for name in claimed if not name.startswith("lrx_")] == []


def test_the_recorded_abi_holds():
    recorded = abi.RECORD.read_text().splitlines()
    assert "lrx_rpca" in abi.functions(recorded)
    assert abi.broken(recorded, abi.describe(abi.header_text())) == []


@pytest.mark.parametrize(
    ("old", "new", "breaks"),
    [
        ("} lrx_options;", "int more; } lrx_options;", False),
        ("} lrx_rpca_result;", "int more; } lrx_rpca_result;", False),
        ("LRX_COMPLEX = 1", "LRX_COMPLEX = 1, LRX_QUATERNION", False),
        ("(lrx_status status);", "(lrx_status renamed); LRX_API void lrx_more(void);", False),
        ("} lrx_matrix;", "int more; } lrx_matrix;", True),
        ("} lrx_factors;", "int more; } lrx_factors;", True),
        ("} lrx_sdp_entry;", "int more; } lrx_sdp_entry;", True),
        ("int keep_dual;", "int more; int keep_dual;", True),
        ("int keep_dual;", "int64_t keep_dual;", True),
        ("LRX_COMPLEX = 1", "LRX_COMPLEX = 2", True),
        ("(lrx_status status);", "(lrx_status status, int more);", True),
        ("LRX_API const char *lrx_version(void);", "", True),
        ("const lrx_progress *progress);", "const lrx_progress *progress, int more);", True),
    ],
)
def test_the_check_tells_growth_from_a_break(old, new, breaks):
    text = abi.header_text()
    assert old in text
    assert bool(abi.broken(abi.describe(text), abi.describe(text.replace(old, new)))) == breaks


def test_the_man_page_has_every_command_with_its_options(installed):
    page = (installed.prefix / "share/man/man1/lowrex.1").read_text().replace("\\-", "-")
    commands = re.findall(r"^  (\S+(?: \S+)?)  ", installed.run("lowrex -h").stdout, re.MULTILINE)
    for command, section in zip(commands, page.split(".SS lowrex ")[1:], strict=True):
        text = installed.run(f"lowrex {command} --help").stdout
        assert section.startswith(command)
        options = re.findall(r"^  (-[-a-z]+)", text, re.MULTILINE)
        assert sorted(re.findall(r"\\fB(-[-a-z]+)", section)) == sorted(options)


@needs("groff")
def test_the_man_page_is_valid(installed):
    assert installed.run("groff -man -ww -z -Tutf8 share/man/man1/lowrex.1").stderr == ""


@pytest.mark.parametrize(
    ("words", "candidates"),
    [
        ("sv", "svds"),
        ("gen", "generate"),
        ("help sv", "svds"),
        ("--v", "--version"),
        ("generate gr", "graph"),
        ("generate rpca --per", "--per-row"),
        ("rpca m --pen", "--penalty"),
        ("rpca m --refit ''", "auto always never"),
        ("rpca m --refit =", "auto always never"),
        ("rpca m --refit = a", "auto always"),
        ("rpca m --refit=n", "--refit=never"),
        ("rpca --center ''", ""),
        ("rpca m --out ''", ""),
        ("unknown --o", ""),
    ],
)
def test_bash_completes(installed, words, candidates):
    script = f"""source share/bash-completion/completions/lowrex
        COMP_WORDS=(lowrex {words})
        COMP_CWORD=$((${{#COMP_WORDS[@]}} - 1))
        _lowrex lowrex
        echo "${{COMPREPLY[@]}}" """
    assert installed.run(script).stdout.strip() == candidates
