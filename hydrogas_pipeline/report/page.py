"""Runs every exhibit's query and writes the page."""

from collections.abc import Callable, Iterator
from dataclasses import asdict, dataclass, replace
from datetime import date
from importlib.resources import files
from itertools import takewhile
from typing import Any

from duckdb import DuckDBPyConnection

from hydrogas_pipeline.report import explanation
from hydrogas_pipeline.report.comparison import changed_inputs, how_to_read, moved_results
from hydrogas_pipeline.report.exhibits import gas, gas_risks, limits, market, plan, power, trust
from hydrogas_pipeline.report.exhibits.parts import Chart, Exhibit, plain
from hydrogas_pipeline.report.html import render, static
from hydrogas_pipeline.report.language import N_, _, ngettext, speaking, spoken
from hydrogas_pipeline.report.run import Row, Run
from hydrogas_pipeline.report.terms import WHOLE_SYSTEM
from hydrogas_pipeline.report.text.changes import cause_sentence
from hydrogas_pipeline.report.text.opening import headlines_of
from hydrogas_pipeline.report.text.training import training_in_brief
from hydrogas_pipeline.report.words import capitalised, dated, percent, span


@dataclass(frozen=True)
class Section:
    id: str
    name: str
    title: str
    exhibits: Callable[[Run], Iterator[Exhibit]]
    needs_gas: bool = False

    def by(self, step: str) -> "Section":
        return replace(self, name=_(self.name, step=step), title=_(self.title, step=step))


_SECTIONS = (
    Section("answer", N_("Answer"), N_("The answer in detail"), power.by_year),
    Section("outlook", N_("Outlook"), N_("What do the coming {step}s hold?"), market.months_ahead),
    Section("this-month", N_("This {step}"), N_("What is to be done this {step}?"), plan.this_month),
    Section("change", N_("Change"), N_("Why did the answer change?"), explanation.waterfall),
    Section(
        "single-failures",
        N_("Failures"),
        N_("Which single failure would hurt, and whom?"),
        gas_risks.single_failures,
        True,
    ),
    Section("position", N_("Owners"), N_("What does it mean for the owners?"), market.positions),
    Section("shortfall", N_("Shortfall"), N_("Is there enough gas for the power plan?"), gas.shortfall, True),
    Section("network", N_("Network"), N_("Where is the gas network tight?"), gas.gas_network, True),
    Section("prices", N_("Prices"), N_("What will power cost at the margin?"), power.prices),
    Section("gas-fired", N_("Gas plants"), N_("How hard do the gas plants run?"), gas.gas_generation, True),
    Section("water", N_("Water"), N_("How safe is the water in store?"), power.water),
    Section("limits", N_("Limits"), N_("Which joint limits bind?"), limits.joint_limits),
    Section("cost", N_("Cost"), N_("What is generated, and at what cost?"), power.generation_and_cost),
    Section("flexibility", N_("Flexibility"), N_("How is flexibility in gas used?"), gas.flexibility, True),
    Section("trust", N_("Trust"), N_("How far can these results be trusted?"), trust.trust),
)
_PACK = (
    *("by-year", "spot-price", "stored-share", "inflow-share", "generation-by-fuel", "plan-areas"),
    *("plan-expected-storage", "explanation", "owners", "shortfall-probability", "gas-map"),
    "failure-ranking",
)
"""The exhibits that are printed for the meeting. The others go to the appendix."""
_SCRIPTS = ("language", "style", "tables", "plots", "nodes", "map", "print", "failures", "page")


def build_report(con: DuckDBPyConnection, run_id: str, against: str | None = None, *, lang: str | None = None) -> str:
    """The report of a run as one HTML page, beside the run with the id `against` if given. `lang` is `en` or `pt`."""
    with speaking(lang):
        return _page(con, run_id, against)


def _page(con: DuckDBPyConnection, run_id: str, against: str | None) -> str:
    runs = [Run(con, run_id, against), *([] if against is None else [Run(con, against, run_id)])]
    sections = [(section.by(runs[0].step.name), cards) for section in _SECTIONS if (cards := _cards(section, runs))]
    labels = _labels(runs)
    return render(
        "report.html",
        runs=runs,
        labels=labels,
        title=_("{first} against {second}", first=labels[0], second=labels[1]) if against else labels[0],
        scopes=[_scope(run) for run in runs],
        headlines=[headlines_of(run) for run in runs],
        statuses=[training_in_brief(run) for run in runs],
        cause=next(filter(None, map(cause_sentence, runs)), "") if against else "",
        moved_results=moved_results(*runs) if against else [],
        differences=how_to_read(*runs) if against else "",
        changed_inputs=changed_inputs(*runs) if against else [],
        sections=sections,
        data={
            "runs": [
                {
                    "label": label,
                    "months": run.months_by_year,
                    "hasGas": run.has_gas,
                    "names": {"study": run.study, "plan_month": plain(run.plan_month), "run_id": run.id},
                }
                for label, run in zip(labels, runs, strict=True)
            ],
            "language": _for_script(),
            "step": {"name": runs[0].step.name, "perYear": runs[0].step.per_year},
            "choices": _choices(runs[0]),
            "order": {
                "operation": max((run.operations for run in runs), key=len),
                "area": runs[0].areas,
                "region": [WHOLE_SYSTEM],
            },
            "charts": {card["id"]: card["sides"] for _section, cards in sections for card in cards if card["is_chart"]},
            "tables": {
                card["id"]: [side and side["download"] for side in card["sides"]]
                for _section, cards in sections
                for card in cards
                if not card["is_chart"]
            },
        },
        plotly=(files("plotly") / "package_data" / "plotly.min.js").read_text(encoding="utf-8"),
        script="\n".join(static(f"{name}.js") for name in _SCRIPTS),
    )


def _for_script() -> dict[str, object]:
    """The language's marks and month names, and the messages that the page's script has."""
    language = spoken()
    its = (message for message in language.catalogue if any(file.endswith(".js") for file, _line in message.locations))
    return {
        "tag": language.tag,
        "decimal": language.decimal,
        "thousands": language.thousands,
        "csvSeparator": language.csv_separator,
        "months": [dated(date(2000, month, 1), "MMMM") for month in range(1, 13)],
        "messages": {message.id[0] if message.pluralizable else message.id: message.string for message in its},
    }


def _cards(section: Section, runs: list[Run]) -> list[dict[str, Any]]:
    """A card for each exhibit that has rows in some run, with one side for each run: None where it has none."""
    cards: dict[str, dict[str, Any]] = {}
    for position, run in enumerate(runs):
        for exhibit in section.exhibits(run) if run.has_gas or not section.needs_gas else ():
            is_chart, rows = isinstance(exhibit, Chart), run.rows(exhibit.sql)
            if rows or (isinstance(exhibit, Chart) and exhibit.empty):
                card = {"id": exhibit.id, "exhibit": exhibit, "is_chart": is_chart, "sides": [None] * len(runs)}
                card["in_pack"] = exhibit.id in _PACK
                cards.setdefault(exhibit.id, card)["sides"][position] = _side(exhibit, rows)
    for filled in cards.values():
        _share_title([side for side in filled["sides"] if side])
    return list(cards.values())


def _share_title(sides: list[dict[str, Any]]) -> None:
    """Where titles differ, as in a unit or a threshold, the card takes their start and each side its own end."""
    titles = [side["title"].split() for side in sides]
    shared = len(list(takewhile(lambda words: len(set(words)) == 1, zip(*titles, strict=False))))
    start = " ".join(titles[0][:shared]) or " / ".join(side["title"] for side in sides)
    for side, words in zip(sides, titles, strict=True):
        side.update(title=start, ending=" ".join(words[shared:]))


def _side(exhibit: Exhibit, rows: list[Row]) -> dict[str, Any]:
    data = {"columns": list(rows[0]) if rows else [], "rows": [list(map(plain, row.values())) for row in rows]}
    if isinstance(exhibit, Chart):
        names = {
            column: {row[column]: name(row) for row in rows if row[column]} for column, name in exhibit.names.items()
        }
        return asdict(exhibit) | data | {"names": names}
    cells = [[column.text(row) for column in exhibit.columns] for row in rows]
    return vars(exhibit) | {"cells": cells, "download": data}


def _labels(runs: list[Run]) -> list[str]:
    """The shortest names that tell the runs apart."""
    for labels in ([run.study for run in runs], [run.title for run in runs]):
        if len(set(labels)) == len(runs):
            return labels
    return [_("{study}, run {id}", study=run.study, id=run.id) for run in runs]


def _scope(run: Run) -> str:
    last = run.when(run.first("reported_months", "month DESC")["month"])
    parts = [capitalised(span(run.when(run.plan_month), last)), _scenarios(run)]
    if run.is_given:
        parts.append(_("another model's results"))
    elif run.is_risk_averse:
        weight, alpha = (percent(float(run.settings[f"risk.cvar_{key}"])) for key in ("weight", "alpha"))
        parts.append(_("risk-averse: {weight} weight on the costliest {alpha}", weight=weight, alpha=alpha))
    return " · ".join(parts)


def _scenarios(run: Run) -> str:
    count = run.scenarios
    if run.is_given:
        return ngettext("{count} scenario", "{count} scenarios", count)
    return {
        "synthetic": ngettext("{count} synthetic inflow scenario", "{count} synthetic inflow scenarios", count),
        "historical": ngettext("{count} recorded inflow sequence", "{count} recorded inflow sequences", count),
        "all": ngettext("{count} inflow path", "{count} inflow paths", count),
        "given": ngettext("{count} given inflow trace", "{count} given inflow traces", count),
    }[run.source]


def _choices(run: Run) -> dict[str, object]:
    """What the selectors show first. Water values are for the key year's fullest month, with the dry season ahead."""
    fullest = run.first("stored_energy_fan", "p50_gwh DESC, month", f"area IS NULL AND year(month) = {run.key_year}")
    month, measure = plain(fullest.get("month")), explanation.main_measure(run)
    return {"year": run.key_year, "month": month, "measure": measure}
