"""The manual's page on views says what the views really hold."""

import re

from hydrogas_pipeline.study.results import RESULTS
from tests.sql.database import sql_files
from tests.support import REPOSITORY

PAGE = (REPOSITORY / "docs" / "reference" / "views.md").read_text(encoding="utf-8")
VIEWS, CHECKS = PAGE.split("\n## Checks\n")


def test_every_view_is_listed_with_its_columns(con):
    tables = "\n".join(part for part in VIEWS.split("\n\n") if part.startswith("| View |"))
    listed = dict(re.findall(r"^\| `(\w+)` \| (.+?) \|", tables, re.MULTILINE))
    assert set(listed) == {*sql_files("views"), *RESULTS, "settings"}
    for view, text in listed.items():
        columns, written = con.table(view).columns, text.replace("*", "").split(", ")
        assert columns[:3] == ["run_id", "study", "plan_month"], view
        assert columns[3:] in (written, ["operation", "scenario", "month", *written]), view


def test_every_check_is_listed():
    assert set(re.findall(r"^\| `(\w+)` \|", CHECKS, re.MULTILINE)) == set(sql_files("checks"))
