"""What says whether to trust a run: convergence, the inflow model, checks, inputs and lineage."""

from collections.abc import Callable, Iterator

from hydrogas_pipeline.report.exhibits.inflows import inflows
from hydrogas_pipeline.report.exhibits.parts import Chart, Column, Exhibit, Layer, Table
from hydrogas_pipeline.report.language import ENGLISH, _, ngettext, spoken
from hydrogas_pipeline.report.run import IN_OPERATION_ORDER, Row, Run
from hydrogas_pipeline.report.terms import CHECKS, named, stop_reason, term
from hydrogas_pipeline.report.words import fixed, money, number, percent, sentences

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
        return lambda row: _("unknown") if row[name] is None else percent(row[name])

    adjusted = _("Risk-adjusted cost, estimated") if run.gaps_are_estimates else _("Risk-adjusted cost")
    yield Table(
        "policies",
        _("How training ended"),
        sentences(
            sentences(
                _(
                    "Under CVaR the bound and the gaps are on the risk-adjusted cost, so the expected cost may lie "
                    "below the bound."
                ),
                _("That cost's estimate tends to be too low, and is no bound.") * run.gaps_are_estimates,
            )
            if run.is_risk_averse
            else _(
                "No policy can cost less than the lower bound, so the gap is the most that more training could save. "
                "Training estimates the cost on its own sample of paths."
            ),
            _("The net gap is a share of the cost that decisions can change."),
        ),
        f"SELECT * EXCLUDE (run_id, study, plan_month)\nFROM {run.view('policies')}\nORDER BY {IN_OPERATION_ORDER}",
        [
            Column(_("Policy"), lambda row: term(row["operation"]).capitalize(), "text"),
            Column(_("Lower bound"), lambda row: money(row["lower_bound"], run.currency)),
            Column(_("Expected cost"), cost("expected_cost")),
            *([Column(adjusted, cost("risk_adjusted_cost"))] * run.is_risk_averse),
            Column(_("Gap"), gap("gap")),
            Column(_("Net gap"), gap("net_gap")),
            Column(_("Iterations"), lambda row: fixed(row["iterations"])),
            Column(_("Seconds"), lambda row: number(row["seconds"])),
            Column(_("Outcome"), lambda row: stop_reason(row["stop_reason"]), "text"),
        ],
        wide=True,
    )
    name = "risk_adjusted_cost" if run.is_risk_averse else "expected_cost"
    yield Chart(
        "convergence",
        _("Convergence of training"),
        sentences(
            _("Lines are lower bounds, and points are the policy's risk-adjusted cost.")
            if run.is_risk_averse
            else _("Lines are lower bounds, and points are the policy's cost."),
            _("That cost's estimate tends to be too low, and is no bound.") * run.gaps_are_estimates,
            _("Training is done when they meet."),
        ),
        f"SELECT operation, iteration, seconds, lower_bound, {name}, 1.96 * {name}_se AS margin\n"
        f"FROM {run.view('convergence')}\nQUALIFY {name} IS NOT NULL OR {_SOME_ITERATIONS}\nORDER BY ALL",
        "iteration",
        _("Cost, {currency}", currency=run.currency),
        [
            Layer("line", "lower_bound", _("bound"), by="operation"),
            Layer("points", name, _("cost"), by="operation", error="margin"),
        ],
        x_title=_("Iteration"),
        from_zero=False,
    )
    yield Chart(
        "first-month-convergence",
        _("The plan {step}'s prices in {area}, as training went on", step=run.step.name),
        _(
            "Marginal cost (solid) and the value of water (dotted), averaged over the {step}'s openings. They can "
            "be acted on once they are level.",
            step=run.step.name,
        ),
        "SELECT operation, area, iteration, any_value(value_per_mwh) FILTER (kind = 'srmc') AS srmc,\n"
        "    any_value(value_per_mwh) FILTER (kind = 'water_value') AS water_value\n"
        f"FROM {run.view('first_month_convergence')}\nGROUP BY operation, area, iteration\n"
        f"QUALIFY {_SOME_ITERATIONS}\nORDER BY ALL",
        "iteration",
        f"{run.currency}/MWh",
        [
            Layer("line", "srmc", _("SRMC"), by="operation"),
            Layer("line", "water_value", _("water"), by="operation", dash="dot"),
        ],
        x_title=_("Iteration"),
        selectors=["area"],
    )


def _result(row: Row) -> str:
    if row["passed"]:
        return _("passed")
    return ngettext("FAILED in {count} row", "FAILED in {count} rows", row["offending_rows"])


def _checks(run: Run) -> Iterator[Exhibit]:
    has_failed = bool(run.first("checks", "check_name", "NOT passed"))
    yield Table(
        "checks",
        _("Checks on the results: some failed") if has_failed else _("Checks on the results: all passed"),
        _(
            "Each is worked out again from the stored results and inputs, for every scenario and {step}.",
            step=run.step.name,
        ),
        "SELECT check_name, count(*) AS steps, bool_and(passed) AS passed, sum(offending_rows) AS offending_rows\n"
        f"FROM {run.view('checks')}\nGROUP BY ALL ORDER BY passed, check_name",
        [
            Column(_("Check"), lambda row: named(CHECKS, row["check_name"]), "text"),
            Column(_("Steps checked"), lambda row: row["steps"]),
            Column(_("Result"), _result),
        ],
        wide=True,
        folded=not has_failed,
    )
    yield Table(
        "violations",
        _("The largest water violations"),
        _("Minimum storage, minimum outflow and withdrawals that were missed, each plant under its worst operation."),
        f"SELECT plant, operation, probability, violation_hm3, made_up_hm3\n"
        f"FROM {run.view('water_violations')} AND violation_hm3 > 0\n"
        "QUALIFY row_number() OVER (PARTITION BY plant ORDER BY violation_hm3 DESC, operation) = 1\n"
        "ORDER BY violation_hm3 DESC, plant LIMIT 12",
        [
            Column(_("Plant"), lambda row: row["plant"], "text"),
            Column(_("Chance"), lambda row: percent(row["probability"])),
            Column(_("Mean, hm³"), lambda row: number(row["violation_hm3"])),
            Column(_("Of it, water made up"), lambda row: number(row["made_up_hm3"])),
        ],
    )
    assumed = f"SELECT DISTINCT message\nFROM {run.view('warnings')}\nORDER BY ALL"
    count = len(run.rows(assumed))
    yield Table(
        "assumptions",
        ngettext("What the run had to assume: {count} note", "What the run had to assume: {count} notes", count),
        _("The notes are stored with the run, in English.") * (spoken() is not ENGLISH),
        assumed,
        [Column(_("Note"), lambda row: row["message"], "text", is_stored_text=True)],
        wide=True,
        folded=count > _NOTES_SHOWN,
    )


def _provenance(run: Run) -> Iterator[Exhibit]:
    yield Table(
        "inputs",
        _("Input files"),
        "",
        f"SELECT file, sha256\nFROM {run.view('input_files')}\nORDER BY file",
        [Column(_("File"), lambda row: row["file"], "code"), Column("SHA-256", lambda row: row["sha256"], "code")],
        wide=True,
        folded=True,
    )
    yield Table(
        "lineage",
        _("Lineage"),
        _("A step's version is a hash of all that it depends on. An unchanged step is reused from an earlier run."),
        f"SELECT asset, version, reused, made_from\nFROM {run.view('lineage')}",
        [
            Column(_("Step"), lambda row: row["asset"], "code"),
            Column(_("Version"), lambda row: row["version"][:_HASH_DIGITS], "code"),
            Column(_("In this run"), lambda row: _("reused") if row["reused"] else _("computed"), "text"),
            Column(_("Made from"), lambda row: ", ".join(row["made_from"] or ()), "code"),
        ],
        wide=True,
        folded=True,
    )
    yield Table(
        "settings",
        _("Settings"),
        "",
        f"SELECT key, value\nFROM {run.view('settings')}\nORDER BY key",
        [
            Column(_("Setting"), lambda row: row["key"], "code"),
            Column(_("Value"), lambda row: row["value"] or "–", "code"),
        ],
        wide=True,
        folded=True,
    )
