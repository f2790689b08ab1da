"""y4m clips in and out: a planted scene, whose background is known."""

import gzip
import shutil
import subprocess

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

FRAMES, HEIGHT, WIDTH = 24, 9, 14
CHROMA = {"420": (5, 7), "422": (9, 7), "444": (9, 14), "411": (9, 4), "mon": (0, 0)}
needs_ffmpeg = pytest.mark.skipif(not shutil.which("ffmpeg"), reason="needs ffmpeg")


def scene(space, bits=8):
    """Planes of the background and of the clip. The light dims, and a dark red square passes."""
    random, unit = np.random.default_rng(1), 2 ** (bits - 8)
    light = np.linspace(1, 0.7, FRAMES)[:, None, None]
    height, width = CHROMA[space[:3]]
    luma = np.round(unit * light * random.uniform(120, 220, (HEIGHT, WIDTH)))
    tint = random.uniform(-50, 50, (2, height, width))
    chroma = np.round(unit * (128 + light[..., None] * tint))
    clip_luma, clip_chroma = luma.copy(), chroma.copy()
    for t in range(FRAMES):
        top, left = 2 * (t % 4), 2 * (t % 7)
        clip_luma[t, top : top + 2, left : left + 2] = 20 * unit
        if width:
            clip_chroma[t, :, top * height // HEIGHT, left * width // WIDTH] = 240 * unit
    return (luma, chroma), (clip_luma, clip_chroma)


def encode(planes, space, bits=8, extra=""):
    kind = "u1" if bits == 8 else "<u2"
    data = f"YUV4MPEG2 W{WIDTH} H{HEIGHT} F30000:1001 Ip A1:1 C{space}{extra}\n".encode()
    for luma, chroma in zip(*planes, strict=True):
        alpha = luma if "alpha" in space else luma[:0]
        data += b"FRAME\n" + b"".join(p.astype(kind).tobytes() for p in (luma, chroma, alpha))
    return data


def decode(path, bits=8):
    header, body = path.read_bytes().split(b"\n", 1)
    frames = np.frombuffer(body, "u1").reshape(FRAMES, -1)
    assert all(bytes(frame[:6]) == b"FRAME\n" for frame in frames)
    samples = frames[:, 6:].copy().view("u1" if bits == 8 else "<u2").astype(float)
    luma, chroma = np.hsplit(samples, [HEIGHT * WIDTH])
    return header.decode(), luma.reshape(FRAMES, HEIGHT, WIDTH), chroma


@pytest.mark.parametrize(
    ("space", "bits"),
    [
        *((space, 8) for space in ["420jpeg", "420mpeg2", "420paldv", "422", "411", "444", "mono"]),
        *[("444alpha", 8), ("420p10", 10), ("422p12", 12), ("444p16", 16), ("mono16", 16)],
    ],
)
def test_the_background_is_the_scene_and_the_foreground_the_square(lowrex, space, bits):
    (luma, chroma), clip = scene(space, bits)
    fit = lowrex.solve("rpca", "-", input=encode(clip, space, bits))
    assert (fit.report["input_format"], fit.report["columns"]) == ("y4m", HEIGHT * WIDTH)
    header, back, colour = decode(fit / "background.y4m", bits)
    assert header == f"YUV4MPEG2 W14 H9 F30000:1001 Ip A1:1 C{space.removesuffix('alpha')}"
    assert_allclose(back, luma, atol=2 ** (bits - 8))
    assert_allclose(colour, chroma.reshape(FRAMES, -1), atol=2 * 2 ** (bits - 8))
    _, front, grey = decode(fit / "foreground.y4m", bits)
    black = 0 if "mono" in space else 2 ** (bits - 4)
    assert_allclose(front - black, abs(clip[0] - luma), atol=2 * 2 ** (bits - 8))
    assert np.all(grey == 2 ** (bits - 1))


def test_the_matrix_is_the_luma_and_options_still_choose_the_penalty(lowrex, tmp_path):
    _, clip = scene("420")
    data = encode(clip, "420", extra=" XCOLORRANGE=FULL").replace(b" C420", b"")
    (tmp_path / "a.y4m.gz").write_bytes(gzip.compress(data.replace(b"FRAME\n", b"FRAME Xa\n")))
    values = np.linalg.svd(clip[0].reshape(FRAMES, -1), compute_uv=False)
    assert_allclose(lowrex.report("svds", "a.y4m.gz", "-k", 3)["values"], values[:3])
    fit = lowrex.solve("rpca", "a.y4m.gz", "--penalty", 20, "--center", "--format", "y4m")
    assert fit.report["penalty"] == 20
    expected = (fit.low_rank() + fit.report["offset"]).reshape(clip[0].shape)
    assert_allclose(decode(fit / "background.y4m")[1], expected, atol=0.5001)
    assert decode(fit / "foreground.y4m")[1].min() == 0


def test_a_small_lit_part_of_a_black_clip_is_background(lowrex):
    luma, chroma = scene("mono")[0]
    luma[:, 1:] = 0
    fit = lowrex.solve("rpca", "-", input=encode((luma, chroma), "mono"))
    assert_allclose(decode(fit / "background.y4m")[1], luma, atol=1)


@pytest.mark.parametrize("unit", [1, 1 / 255])
def test_an_array_gives_grey_clips(lowrex, tmp_path, unit):
    (luma, _), (clip, _) = scene("mono")
    np.save(tmp_path / "a.npy", np.asfortranarray(clip * unit))
    header, back, _ = decode(lowrex.solve("rpca", "a.npy", "--penalty", 22) / "background.y4m")
    assert "Cmono" in header
    assert_allclose(back, luma if unit == 1 else (luma - 20) * 255 / np.ptp(clip), atol=1.5)


@pytest.mark.parametrize(
    ("data", "message"),
    [
        (b"YUV4MPEG2 W2 H2", "starts with a whole line"),
        (b"YUV4MPEG2 W2\n", "gives no height"),
        (b"YUV4MPEG2 W0 H2\n", '"W0" in the header is not the size'),
        (b"YUV4MPEG2 W2 H-2\n", '"H-2" in the header'),
        (b"YUV4MPEG2 W99999 H99999\n", "a frame is 99999 x 99999"),
        (b"YUV4MPEG2 W40000 H40000\nFRAME\nabc", "frame 1"),
        (b"YUV4MPEG2 W2 H2 Crgb\n", 'colour space "rgb"'),
        (b"YUV4MPEG2 W2 H2 C420p32\n", "-pix_fmt yuv420p"),
        (b"YUV4MPEG2 W2 H2\n", "no frames"),
        (b"YUV4MPEG2 W2 H2\nFRAME\nabcdefFRAME\nabc", "frame 2"),
        (b"YUV4MPEG2 W2 H2 Cmono\nFRAME\nabcdefFRAME\nabcdef", "frame 2 does not start"),
        (b"YUV4MPEG2 W1 H1 Cmono10\nFRAME\n\x00\x04", "sample 1024, which does not fit the 10"),
        (b"RIFF\0\0\0\0AVI LIST", "-f yuv4mpegpipe"),
        (b"\0\0\0\x20ftypisom", "-f yuv4mpegpipe"),
    ],
)
def test_a_bad_clip_is_refused_with_the_cause(lowrex, tmp_path, data, message):
    run = lowrex("rpca", "-", "--out", "out", input=data, code=1)
    assert message in run.stderr and "standard input" in run.stderr
    assert not (tmp_path / "out").exists()


@needs_ffmpeg
def test_ffmpeg_writes_the_input_and_plays_the_output(lowrex):
    def ffmpeg(data, *arguments):
        command = ["ffmpeg", "-v", "error", "-i", "-", "-strict", "-1", *arguments, "-"]
        return subprocess.run(command, input=data, capture_output=True, check=True).stdout

    clip = ffmpeg(encode(scene("420")[1], "420"), "-pix_fmt", "yuv422p10", "-f", "yuv4mpegpipe")
    path = lowrex.solve("rpca", "-", input=clip) / "background.y4m"
    played = np.frombuffer(ffmpeg(path.read_bytes(), "-f", "rawvideo"), "<u2").reshape(FRAMES, -1)
    assert_array_equal(played[:, : HEIGHT * WIDTH], decode(path, 10)[1].reshape(FRAMES, -1))
