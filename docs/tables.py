"""Writes the docs' tables of stages, vector files and registers from their declarations.

Each stands between the lines `<!-- NAME -->` and `<!-- end -->` of its page.
"""

import re
from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path

from codedpilot import Arithmetic
from codedpilot.files import write_atomically
from codedpilot.markdown import markdown_table
from codedpilot.stages import code, link
from codedpilot.stages.declaration import Axis, Field, File
from codedpilot.stages.formats import Sizes
from codedpilot_hdl.flow.listing import c_header, markdown_rows
from codedpilot_hdl.registry import core_classes

DOCS = Path(__file__).parent


def _files(files: Sequence[File], axes: Mapping[str, Axis]) -> str:
    rows = [["File", "Shape", "Bits", "Holds", "Only with"]]
    for file in files:
        word = file.format(Sizes(Arithmetic()))
        shape = (file.shape or "1") + ("" if file.per_frame else ", one line in all")
        when = ", ".join(condition.words for condition in file.when)
        rows.append(
            [f"`{file.name}`", shape, f"{'±' * word.signed}{word.bits}", file.meaning, when]
        )
    legend = ", ".join(f"{name} {axis.words}" for name, axis in axes.items())
    return f"{markdown_table(rows)}\nThe sizes are: {legend}.\n"


def _fields(fields: Sequence[Field]) -> str:
    def words(field: Field) -> str:
        source = f" of `{field.values}`" if isinstance(field.values, str) and field.values else ""
        text = f"`{field.name}`{source}{'' if field.checked else ', which is ignored'}"
        return f"({text})" if field.at_end else text

    return ", ".join(map(words, fields))


def _stages() -> str:
    rows = [
        [f"`{stage.name}`", core.name, stage.frame, _fields(stage.takes), _fields(stage.gives)]
        for core in core_classes()
        for stage in core.stages.values()
    ]
    return markdown_table([["Stage", "Core", "A frame is", "Each beat in", "Each beat out"], *rows])


def generated() -> Iterator[tuple[Path, str]]:
    """Each file that is generated, wholly or in part, as it should be."""
    tables = {
        "link files": _files(link.FILES, link.AXES),
        "code files": _files(code.FILES, code.AXES),
        "stages": _stages(),
        "registers": markdown_table(markdown_rows()),
    }
    between = re.compile(r"(?s)(<!-- ([a-z ]+) -->\n).*?(<!-- end -->)")
    for page in sorted(DOCS.glob("*.md")):
        text = page.read_text(encoding="utf-8")
        yield page, between.sub(lambda found: found[1] + tables[found[2]] + found[3], text)
    yield DOCS / "codedpilot_registers.h", c_header()


if __name__ == "__main__":
    for path, content in generated():
        write_atomically(path, content)
