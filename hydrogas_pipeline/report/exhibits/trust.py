"""What says whether to trust a run: convergence, the inflow model, checks, inputs and lineage."""

from collections.abc import Callable, Iterator

from hydrogas_pipeline.report.exhibits.inflows import inflows
from hydrogas_pipeline.report.exhibits.parts import Chart, Column, Exhibit, Layer, Table
from hydrogas_pipeline.report.run import IN_OPERATION_ORDER, Row, Run
from hydrogas_pipeline.report.words import STOP_REASONS, counted, money, number, percent

_HASH_DIGITS = 16
_NOTES_SHOWN = 6
_SOME_ITERATIONS = "iteration = 1 OR iteration % ceil(max(iteration) OVER (PARTITION BY operation) / 300) = 0"


def trust(run: Run) -> Iterator[Exhibit]:
    yield from _training(run)
    yield from inflows(run)
    yield from _checks(run)
    yield from _provenance(run)


def _training(run: Run) -> Iterator[Exhibit]:
    def cost(name: str) -> Callable[[Row], str]:
        return lambda row: money(row[name], run.currency, row[f"{name}_se"] and 1.96 * row[f"{name}_se"])

    def gap(name: str) -> Callable[[Row], str]:
        return lambda row: "unknown" if row[name] is None else percent(row[name])

    estimated = ", estimated" * run.gaps_are_estimates
    yield Table(
        "policies",
        "How training ended",
        (
            "Under CVaR the bound and the gaps are on the risk-adjusted cost, so the expected cost may lie below the "
            "bound." + " That cost's estimate tends to be too low, and is no bound." * run.gaps_are_estimates
            if run.is_risk_averse
            else "No policy can cost less than the lower bound, so the gap is the most that more training could save. "
            "Training estimates the cost on its own sample of paths."
        )
        + " The net gap is a share of the cost that decisions can change.",
        f"SELECT * EXCLUDE (run_id, study, plan_month)\nFROM {run.view('policies')}\nORDER BY {IN_OPERATION_ORDER}",
        [
            Column("Policy", lambda row: row["operation"].capitalize(), "text"),
            Column("Lower bound", lambda row: money(row["lower_bound"], run.currency)),
            Column("Expected cost", cost("expected_cost")),
            *([Column(f"Risk-adjusted cost{estimated}", cost("risk_adjusted_cost"))] * run.is_risk_averse),
            Column("Gap", gap("gap")),
            Column("Net gap", gap("net_gap")),
            Column("Iterations", lambda row: f"{row['iterations']:,}"),
            Column("Seconds", lambda row: number(row["seconds"])),
            Column("Outcome", lambda row: STOP_REASONS.get(row["stop_reason"], row["stop_reason"]), "text"),
        ],
        wide=True,
    )
    name = "risk_adjusted_cost" if run.is_risk_averse else "expected_cost"
    yield Chart(
        "convergence",
        "Convergence of training",
        f"Lines are lower bounds, and points are the policy's {'risk-adjusted ' * run.is_risk_averse}cost{estimated}. "
        "Training is done when they meet.",
        f"SELECT operation, iteration, seconds, lower_bound, {name}, 1.96 * {name}_se AS margin\n"
        f"FROM {run.view('convergence')}\nQUALIFY {name} IS NOT NULL OR {_SOME_ITERATIONS}\nORDER BY ALL",
        "iteration",
        f"Cost, {run.currency}",
        [
            Layer("line", "lower_bound", "bound", by="operation"),
            Layer("points", name, "cost", by="operation", error="margin"),
        ],
        x_title="Iteration",
        from_zero=False,
    )
    yield Chart(
        "first-month-convergence",
        f"The plan {run.step.name}'s prices in {{area}}, as training went on",
        f"Marginal cost (solid) and the value of water (dotted), averaged over the {run.step.name}'s openings. "
        "They can be acted on once they are level.",
        "SELECT operation, area, iteration, any_value(value_per_mwh) FILTER (kind = 'srmc') AS srmc,\n"
        "    any_value(value_per_mwh) FILTER (kind = 'water_value') AS water_value\n"
        f"FROM {run.view('first_month_convergence')}\nGROUP BY operation, area, iteration\n"
        f"QUALIFY {_SOME_ITERATIONS}\nORDER BY ALL",
        "iteration",
        f"{run.currency}/MWh",
        [
            Layer("line", "srmc", "SRMC", by="operation"),
            Layer("line", "water_value", "water", by="operation", dash="dot"),
        ],
        x_title="Iteration",
        selectors=["area"],
    )


def _checks(run: Run) -> Iterator[Exhibit]:
    has_failed = bool(run.first("checks", "check_name", "NOT passed"))
    yield Table(
        "checks",
        "Checks on the results: " + ("some failed" if has_failed else "all passed"),
        f"Each is worked out again from the stored results and inputs, for every scenario and {run.step.name}.",
        "SELECT check_name, count(*) AS steps, bool_and(passed) AS passed, sum(offending_rows) AS offending_rows\n"
        f"FROM {run.view('checks')}\nGROUP BY ALL ORDER BY passed, check_name",
        [
            Column("Check", lambda row: row["check_name"].replace("_", " ").capitalize().replace("Lng", "LNG"), "text"),
            Column("Steps checked", lambda row: row["steps"]),
            Column("Result", lambda row: "passed" if row["passed"] else f"FAILED in {row['offending_rows']} rows"),
        ],
        wide=True,
        folded=not has_failed,
    )
    yield Table(
        "violations",
        "The largest water violations",
        "Minimum storage, minimum outflow and withdrawals that were missed, each plant under its worst operation.",
        f"SELECT plant, operation, probability, violation_hm3, made_up_hm3\n"
        f"FROM {run.view('water_violations')} AND violation_hm3 > 0\n"
        "QUALIFY row_number() OVER (PARTITION BY plant ORDER BY violation_hm3 DESC, operation) = 1\n"
        "ORDER BY violation_hm3 DESC, plant LIMIT 12",
        [
            Column("Plant", lambda row: row["plant"], "text"),
            Column("Chance", lambda row: percent(row["probability"])),
            Column("Mean, hm³", lambda row: number(row["violation_hm3"])),
            Column("Of it, water made up", lambda row: number(row["made_up_hm3"])),
        ],
    )
    assumed = f"SELECT DISTINCT message\nFROM {run.view('warnings')}\nORDER BY ALL"
    count = len(run.rows(assumed))
    yield Table(
        "assumptions",
        f"What the run had to assume: {counted(count, 'note')}",
        "",
        assumed,
        [Column("Note", lambda row: row["message"], "text")],
        wide=True,
        folded=count > _NOTES_SHOWN,
    )


def _provenance(run: Run) -> Iterator[Exhibit]:
    yield Table(
        "inputs",
        "Input files",
        "",
        f"SELECT file, sha256\nFROM {run.view('input_files')}\nORDER BY file",
        [Column("File", lambda row: row["file"], "text"), Column("SHA-256", lambda row: row["sha256"], "code")],
        wide=True,
        folded=True,
    )
    yield Table(
        "lineage",
        "Lineage",
        "A step's version is a hash of all that it depends on. An unchanged step is reused from an earlier run.",
        f"SELECT asset, version, reused, made_from\nFROM {run.view('lineage')}",
        [
            Column("Step", lambda row: row["asset"], "text"),
            Column("Version", lambda row: row["version"][:_HASH_DIGITS], "code"),
            Column("In this run", lambda row: "reused" if row["reused"] else "computed", "text"),
            Column("Made from", lambda row: ", ".join(row["made_from"] or ()), "text"),
        ],
        wide=True,
        folded=True,
    )
    yield Table(
        "settings",
        "Settings",
        "",
        f"SELECT key, value\nFROM {run.view('settings')}\nORDER BY key",
        [Column("Setting", lambda row: row["key"], "code"), Column("Value", lambda row: row["value"] or "–", "text")],
        wide=True,
        folded=True,
    )
