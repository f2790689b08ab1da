"""The examples of docs/python.md run, in order and as one program."""

import re
from pathlib import Path

import pytest

PAGE = Path(__file__).parents[2] / "docs/python.md"


def test_the_examples_run(pd, nx):
    pytest.importorskip("sklearn")
    text, names = PAGE.read_text(), {}
    examples = list(re.finditer(r"^```python\n(.*?)^```", text, re.M | re.S))
    assert len(examples) == text.count("```python") > 0
    for example in examples:
        lines_before = "\n" * text.count("\n", 0, example.start(1))
        exec(compile(lines_before + example[1], PAGE, "exec"), names)
