"""The reference tables of docs/reference/case-format.md. `python -m tests.case.manual` writes them again."""

import json
import re

from hydrogas_pipeline.case import TABLES
from hydrogas_pipeline.case.schema.settings import FIELDS
from hydrogas_pipeline.case.writing.observed import OBSERVED
from tests.support import REPOSITORY

PAGE = REPOSITORY / "docs" / "reference" / "case-format.md"
NEEDS = {
    "always": "Required",
    "optional": "Optional",
    "with gas": "Required with gas",
    "gas option": "Optional, with gas",
    "inflows": "One of the two inflow tables is required",
}


def settings():
    yield "| Setting | Default | Meaning |\n|---|---|---|"
    for key, field in FIELDS.items():
        default = (
            "required" if field.is_required() else "" if field.default is None else f"`{json.dumps(field.default)}`"
        )
        yield f"| `{key}` | {default} | {field.description} |"


def values(column):
    if column.is_numeric:
        return column.allowed
    tables = " or ".join(f"`{name}`" for name in (column.refers_to, *column.refers_to_any) if name)
    return f"from {tables}" if tables else ", ".join(column.choices) or column.kind


def tables():
    for table in TABLES.values():
        since = {"changes": "", "once": " One row for each name.", "none": " It takes no `since`."}[table.since]
        yield f"\n### {table.name}\n\n{table.meaning}. {NEEDS[table.need]}.{since}\n"
        yield "| Column | Values | Default | Meaning |\n|---|---|---|---|"
        for column in table.fields:
            if table.wide and column.name == "plant":
                yield f"| a column a hydro plant | any number, in m³/s | required | {table.fields[-1].meaning} |"
                break
            name = f"**{column.name}**" if column.key else column.name
            default = "required" if column.is_required else "" if column.default is None else column.default
            meaning = column.meaning + "; constant in time" * column.constant
            yield f"| {name} | {values(column)} | {default} | {meaning} |"


def observed():
    yield "| Table | Columns | Holds |\n|---|---|---|"
    for table in OBSERVED.values():
        yield f"| `{table.name}` | {', '.join(table.columns)} | {table.meaning} |"


def refreshed(text):
    for part in (settings, tables, observed):
        lines = "\n".join(part()).strip()
        start, end = f"<!-- {part.__name__} -->", "<!-- end -->"
        text, count = re.subn(f"{start}.*?{end}", f"{start}\n\n{lines}\n\n{end}", text, count=1, flags=re.DOTALL)
        assert count == 1
    return text


if __name__ == "__main__":
    PAGE.write_text(refreshed(PAGE.read_text("utf-8")), "utf-8", newline="\n")
