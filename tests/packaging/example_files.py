"""Small generated files, under the names that the examples in the manual use."""

import subprocess

import numpy as np
import scipy.io
import scipy.sparse
from pages import ROOT


def low_rank(rows, cols):
    random = np.random.default_rng(0)
    product = random.normal(size=(rows, 2)) @ random.normal(size=(2, cols))
    return product + 0.05 * random.normal(size=(rows, cols))


def chain(n=60):
    return scipy.sparse.diags([-1.0, 2.0, -1.0], [-1, 0, 1], shape=(n, n))


def ratings(path):
    stars = np.clip(np.round(3 + low_rank(40, 30)), 1, 5)
    lines = [f"u{i},f{j},{v}" for (i, j), v in np.ndenumerate(stars) if (i * i + j) % 5]
    path.write_text("\n".join(["user,film,stars", *lines, ""]))


def edges(path):
    chance = np.where(np.kron(np.eye(12), np.ones((10, 10))), 0.8, 0.02)
    links = np.triu(np.random.default_rng(0).random(chance.shape) < chance, 1)
    np.savetxt(path, np.argwhere(links), fmt="%d")


def genes(path):
    names = ",".join(f"gene{j}" for j in range(30))
    np.savetxt(path, low_rank(40, 30), delimiter=",", header=names, comments="")


def servers(first, end):
    def write(path):
        lines = [["hour", *(f"server{j}" for j in range(8))]]
        for i, row in list(enumerate(20 + low_rank(130, 8)))[first:end]:
            cells = ("" if (i + 3 * j) % 17 == 0 else f"{v:.3f}" for j, v in enumerate(row))
            lines.append([f"h{i}", *cells])
        path.write_text("".join(",".join(line) + "\n" for line in lines))

    return write


def clip(path):
    scene = "color=gray:32x24:d=1[a];color=red:4x4:d=1[b];[a][b]overlay=x=n:y=8"
    subprocess.run(["ffmpeg", "-v", "error", "-f", "lavfi", "-i", scene, path], check=True)


def sparse(matrix):
    return lambda path: scipy.io.mmwrite(str(path), scipy.sparse.coo_matrix(matrix))


MAKERS = {
    "app.c": lambda path: path.write_text((ROOT / "examples/rpca/rpca.c").read_text()),
    "clip.mp4": clip,
    "correlations.txt": lambda path: np.savetxt(path, np.corrcoef(low_rank(40, 12).T)),
    "counts.mtx": sparse(np.random.default_rng(0).poisson(0.5, (60, 40))),
    "edges.txt": edges,
    "genes.csv": genes,
    "graph.txt": edges,
    "laplacian.mtx": sparse(chain()),
    "mass.mtx": sparse(scipy.sparse.eye(60) - chain() / 6),
    "matrix.mtx": sparse(low_rank(60, 40)),
    "matrix.npy": lambda path: np.save(path, low_rank(60, 40)),
    "pairs.csv": lambda path: path.write_text("u0,f0\nu3,f7\n"),
    "ratings.csv": ratings,
    "servers.csv": servers(0, 120),
    "sensors.csv": servers(0, 120),
    "stiffness.mtx": sparse(1e6 * chain()),
    "tomorrow.csv": servers(120, 130),
}
