"""The fixture `installed`: the build in $LOWREX_BUILD, installed into a folder of its own."""

import os
import re
import subprocess
from dataclasses import dataclass
from pathlib import Path

import pytest


@dataclass
class Installation:
    prefix: Path
    libdir: Path

    def run(self, script, cwd=None):
        """Runs bash as a user of this installation would, and fails with any of its commands."""
        paths = {
            "PATH": self.prefix / "bin",
            "PKG_CONFIG_PATH": self.libdir / "pkgconfig",
            "LD_LIBRARY_PATH": self.libdir,
            "CMAKE_PREFIX_PATH": self.prefix,
        }
        environment = {k: f"{v}:{os.environ.get(k, '')}".rstrip(":") for k, v in paths.items()}
        done = subprocess.run(
            ["bash", "-e", "-o", "pipefail", "-c", script],
            cwd=cwd or self.prefix,
            env={**os.environ, **environment},
            stdin=subprocess.DEVNULL,
            capture_output=True,
            text=True,
            timeout=500,
            check=False,
        )
        assert done.returncode == 0, f"{script}\nexit {done.returncode}\n{done.stdout}{done.stderr}"
        return done


@pytest.fixture(scope="session")
def installed(tmp_path_factory):
    build, stage = Path(os.environ["LOWREX_BUILD"]), tmp_path_factory.mktemp("stage")
    # "ninja uninstall" reads this log, which must go on describing the user's own installation.
    log = build / "meson-logs" / "install-log.txt"
    earlier = log.read_bytes() if log.exists() else None
    try:
        command = ["meson", "install", "-C", build, "--no-rebuild", "--quiet", "--destdir", stage]
        subprocess.run(command, check=True)
    finally:
        log.unlink(missing_ok=True)
        if earlier is not None:
            log.write_bytes(earlier)
    for path in stage.rglob("*.pc"):
        path.write_text(re.sub("^prefix=", f"prefix={stage}", path.read_text()))
    (description,) = stage.rglob("lowrex.pc")
    prefix = re.match("prefix=(.*)", description.read_text())[1]
    return Installation(Path(prefix), description.parents[1])
