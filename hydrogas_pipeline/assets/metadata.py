"""What Dagster shows of each asset."""

import base64
from typing import Any

import dagster as dg
import polars as pl

from hydrogas_pipeline.report import Headlines
from hydrogas_pipeline.warehouse.plan import Plan
from hydrogas_pipeline.warehouse.records import Build

_MOST_POINTS = 200


def build_metadata(plan: Plan, build: Build) -> dict[str, Any]:
    metadata: dict[str, Any] = {
        "reused": build.asset in plan.reused,
        "dagster/row_count": sum(build.rows.values()),
        "rows": dg.MetadataValue.json({table: rows for table, rows in build.rows.items() if rows}),
        "seconds": build.seconds,
        "folder": dg.MetadataValue.path(plan.warehouse.assets / build.folder),
    }
    if build.rows.get("policies"):
        metadata |= plan.rows(build.asset, "policies").drop("operation", "seconds").collect().row(0, named=True)
        metadata["convergence"] = dg.MetadataValue.md(convergence_plot(plan.rows(build.asset, "convergence").collect()))
    return metadata


def headline_metadata(found: Headlines) -> dict[str, Any]:
    figures = {figure.label: f"{figure.value} ({figure.detail})" for figure in found.figures}
    return figures | {"training": found.training, "cautions": " ".join(found.cautions) or "none"}


def convergence_plot(log: pl.DataFrame) -> str:
    """Markdown with an inline picture: the lower bound as a line, and estimates of the policy's cost as dots."""
    bounds = pl.concat([log.gather_every(len(log) // _MOST_POINTS + 1), log.tail(1)]).select("iteration", "lower_bound")
    costs = log.select("iteration", "expected_cost").drop_nulls()
    values, last = [*bounds["lower_bound"], *costs["expected_cost"]], log["iteration"][-1]
    low, high = min(values), max(values)

    def place(iteration: int, value: float) -> tuple[float, float]:
        return round(90 + 490 * iteration / last, 1), round(260 - 220 * (value - low) / (high - low or 1), 1)

    line = " ".join("{},{}".format(*place(*row)) for row in bounds.iter_rows())
    dots = "".join('<circle cx="{}" cy="{}" r="3" fill="#c2571a"/>'.format(*place(*row)) for row in costs.iter_rows())
    picture = (
        '<svg xmlns="http://www.w3.org/2000/svg" width="600" height="300" font-family="sans-serif" font-size="13">'
        '<rect width="600" height="300" fill="white"/><path d="M90 35V265H585" fill="none" stroke="#999"/>'
        f'<polyline points="{line}" fill="none" stroke="#1f66a8" stroke-width="2"/>{dots}'
        '<text x="90" y="20" fill="#1f66a8">Lower bound</text><text x="200" y="20" fill="#c2571a">Expected cost</text>'
        f'<g text-anchor="end"><text x="84" y="44">{high:.4g}</text><text x="84" y="264">{low:.4g}</text>'
        f'<text x="585" y="284">iteration {last}</text></g></svg>'
    )
    return f"![Convergence](data:image/svg+xml;base64,{base64.b64encode(picture.encode()).decode()})"
