"""The blocks of code in the README and the manual."""

import re
from dataclasses import dataclass
from pathlib import Path

ROOT = Path(__file__).resolve().parents[2]
PAGES = [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md"))]

# A line "<!-- not run: the reason -->" in front of a block keeps the tests from running it.
BLOCK = re.compile(
    r"^(<!-- not run: [^\n]+ -->\n+)? *```(\w*)\n(.*?)^ *```$", re.DOTALL | re.MULTILINE
)


@dataclass
class Block:
    place: str
    code: str


def blocks(page, *languages):
    text = page.read_text()
    return [
        Block(f"{page.name}:{text.count(chr(10), 0, match.start()) + 1}", match[3])
        for match in BLOCK.finditer(text)
        if match[2] in languages and not match[1]
    ]
