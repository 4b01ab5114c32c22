"""A real run's warehouse has every view that the contract promises."""

import re

from tests.support import shared


def test_every_promised_view_has_its_columns_and_rows(con, runs):
    warehouse = (
        shared("contract.md").read_text(encoding="utf-8").partition("\n## 5. ")[0].split("## 4. The warehouse")[1]
    )
    promised = re.findall(r"^\| `(\w+)` \| (.+) \|$", warehouse, re.MULTILINE)
    assert len(promised) == 21
    for view, text in promised:
        columns = ["run_id", "study", "plan_month", *re.sub(r" \(.*?\)", "", text).split(", ")]
        for schema in ("main", "history"):
            rows = con.sql(f"SELECT {', '.join(columns)} FROM {schema}.{view} WHERE run_id = '{runs['gas']}'")
            assert rows.limit(1).fetchall(), view
            dates = {name for name, kind in zip(rows.columns, rows.types, strict=True) if kind == "DATE"}
            assert dates == {"month", "plan_month"} & set(columns), view
