"""Markdown tables, and their places in README.md."""

import re
from pathlib import Path
from typing import NamedTuple

README = Path(__file__).resolve().with_name("README.md")


class Table(NamedTuple):
    heading: list
    rows: list

    def __str__(self):
        lines = [self.heading, ["---"] * len(self.heading), *self.rows]
        return "\n".join("| " + " | ".join(line) + " |" for line in lines)

    def without(self, column):
        kept = [index for index, name in enumerate(self.heading) if name != column]
        return Table([self.heading[index] for index in kept], [[row[index] for index in kept] for row in self.rows])


def write_table(name, table):
    """Replaces the table below the comment with this name. Targets are for whoever tunes, and are left out."""
    old_table = rf"(?<=<!-- {name} -->\n)(\|.*\n)*"
    text, count = re.subn(old_table, lambda _: f"{table.without('Target')}\n", README.read_text(), count=1)
    if count != 1:
        raise SystemExit(f"{README} has no line <!-- {name} -->")
    README.write_text(text)
