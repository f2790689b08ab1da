"""ranks(n) is the fixture lowrex for lowrex-mpi, or for another program, on n ranks."""

import copy
import os

import pytest


@pytest.fixture
def ranks(lowrex):
    def launcher(count, program=os.environ["LOWREX_MPI"]):
        launch = copy.copy(lowrex)
        launch.program = os.environ["MPIRUN"]
        start = launch.start
        launch.start = lambda *words, **options: start("-n", count, program, *words, **options)
        return launch

    return launcher
