"""Writes docs/results.md from its template and the contracts of the result tables."""

from pathlib import Path

from jinja2 import Template

from data_contracts.results.catalogue import GROUPS
from data_contracts.results.keys import STAMP, keys_of
from docs.generate.markdown import table, write_page


def columns_table(columns):
    rows = [
        (f"`{column.name}`", column.type + ("?" if column.optional else ""), column.unit, meaning_of(column))
        for column in columns
    ]
    return table(["Column", "Type", "Unit", "Meaning"], rows)


def meaning_of(column):
    return column.meaning + (f" One of {listed(column.allowed)}." if column.allowed else "")


def listed(names):
    return ", ".join(f"`{name}`" for name in names)


def entry(contract):
    unique = f" Within a release, unique on {listed(contract.key)}." if contract.key else ""
    keys = f" Keys: {listed(key.name for key in keys_of(contract))}."
    return f"#### `{contract.name}`\n\n{contract.row}{unique}{keys}\n\n{columns_table(contract.columns)}"


def page():
    template = Template(
        Path(__file__).with_suffix(".md.j2").read_text("utf-8"), keep_trailing_newline=True, trim_blocks=True
    )
    links = [
        (group, ", ".join(f"[{each.name}](#{each.name})" for each in tables))
        for group, tables in GROUPS.items()
    ]
    groups = ["\n\n".join([f"### {group}", *map(entry, tables)]) for group, tables in GROUPS.items()]
    return template.render(
        stamp=columns_table(STAMP), index=table(["Group", "Tables"], links), dictionary="\n\n".join(groups)
    )


if __name__ == "__main__":
    write_page("results.md", page())
