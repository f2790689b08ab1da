"""The public interface as a list of facts, each of which a compiled caller may rely on.

abi.py            fails if a fact in abi.txt no longer holds
abi.py --record   rewrites abi.txt from the headers, and lists the facts that this gives up

Fields are recorded by place and type, which fixes their layout on every platform.
"""

import re
import sys
from pathlib import Path

HERE = Path(__file__).resolve().parent
HEADERS = HERE.parents[1] / "include" / "lowrex"
RECORD = HERE / "abi.txt"

# Callers allocate these without a `size`. Nor can a struct grow that is used by value.
FIXED = {"lrx_sdp_entry", "lrx_sdp_problem"}


def statements(text):
    code = re.sub(r"/\*.*?\*/|//[^\n]*|^#[^\n]*", " ", text, flags=re.DOTALL | re.MULTILINE)
    return [" ".join(s.split()) for s in re.findall(r"((?:[^;{]|\{[^}]*\})+);", code)]


def without_parameter_names(declaration):
    start = declaration.rfind("(")
    if start < 0:
        return declaration
    parameters = declaration[start + 1 : -1].split(",")
    types = [re.sub(r"(?<=[ *])\w+$", "", p.strip()).strip() for p in parameters]
    return f"{declaration[:start]}({', '.join(types)})"


def struct_facts(name, body, is_fixed):
    fields = statements(body)
    for place, field in enumerate(fields):
        yield f"struct {name}, field {place}: {without_parameter_names(field)}"
    if is_fixed:
        yield f"struct {name} ends after {len(fields)} fields"


def enum_facts(name, body):
    value = -1
    for item in filter(str.strip, body.split(",")):
        constant, _, given = item.partition("=")
        value = int(given, 0) if given else value + 1
        yield f"enum {name}: {constant.strip()} = {value}"


def describe(text):
    found = statements(text)
    code = ";".join(found)
    facts = []
    for statement in found:
        if match := re.fullmatch(r"typedef struct (\w+) \{(.*)\} \1", statement):
            by_value = re.search(rf"\b{match[1]} \w", code.replace(f"struct {match[1]}", ""))
            facts += struct_facts(match[1], match[2], by_value or match[1] in FIXED)
        elif match := re.fullmatch(r"typedef enum (\w+) \{(.*)\} \1", statement):
            facts += enum_facts(match[1], match[2])
        elif re.fullmatch(r"(LRX_API|typedef|struct) [^{]*", statement):
            facts.append(without_parameter_names(statement).replace("LRX_API", "function"))
        else:
            raise ValueError(f"abi.py cannot describe: {statement}")
    return facts


def functions(facts):
    return {re.search(r"(\w+)\(", fact)[1] for fact in facts if fact.startswith("function ")}


def header_text():
    return "\n".join(path.read_text() for path in sorted(HEADERS.glob("*.h")))


def broken(recorded, facts):
    return [fact for fact in recorded if fact not in facts]


def main():
    facts = describe(header_text())
    lost = broken(RECORD.read_text().splitlines(), facts)
    for fact in lost:
        print("no longer true:", fact)
    if sys.argv[1:] == ["--record"]:
        RECORD.write_text("".join(f"{fact}\n" for fact in facts))
    elif lost:
        sys.exit("This breaks compiled callers: see docs/c-library.md#compatibility.")


if __name__ == "__main__":
    main()
