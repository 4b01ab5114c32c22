"""The commands that check and write cases. None touches a warehouse."""

from enum import StrEnum
from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from hydrogas_pipeline.cli.notes import say_notes
from hydrogas_pipeline.cli.options import Gas, Overrides, Results
from hydrogas_pipeline.cli.output import say, say_progress, show

Out = Annotated[Path, Argument(metavar="OUT", help="A new or empty folder.")]


def check(
    case: Annotated[Path, Argument(metavar="CASE", help="A case folder, a workbook, a NEWAVE deck or a JADE input.")],
    overrides: Overrides = None,
    gas: Gas = None,
    results: Results = None,
) -> None:
    """List every problem in a case, without running it."""
    from hydrogas_pipeline.assets.sources import read_request
    from hydrogas_pipeline.warehouse.storage.files import size_text
    from hydrogas_pipeline.warehouse.storage.space import needed_bytes

    request = read_request(case, None, overrides or (), gas, results, say_progress)
    for note in request.notes:
        say(f"note: {note}")
    settings, tables = request.case.settings, request.case.tables
    things = {"areas": "area", "hydro": "hydro plant", "thermal": "thermal plant", "gas_nodes": "gas node"}
    counts = [_counted(tables[t][thing.split()[-1]].n_unique(), thing) for t, thing in things.items() if t in tables]
    counts += [f"results of {_counted(settings.simulation.scenarios, 'scenario')}"] * bool(results)
    length = _counted(settings.months, settings.step)
    show(f"{request.study} is valid: {length} from {settings.start}, {', '.join(counts)}.")
    show(f"A run needs about {size_text(needed_bytes(request.case, request.steps))} of disk.")


def import_newave(
    deck: Annotated[Path, Argument(metavar="DECK", help="The deck's folder or zip.")], out: Out, gas: Gas = None
) -> None:
    """Turn a NEWAVE deck into a case folder."""
    from hydrogas_pipeline.importing.notes import NOTES_FILE
    from hydrogas_pipeline.newave import import_deck

    say_notes(import_deck(deck, out, gas), f"in {out / NOTES_FILE}")
    show(f"Wrote the case {out}")


class FirstWeek(StrEnum):
    known = "known"
    drawn = "drawn"


def import_jade(
    source: Annotated[Path, Argument(metavar="INPUT", help="The input's folder, or a run file in it.")],
    out: Out,
    run: Annotated[str | None, Option(metavar="NAME", help="The run file. Default: run.csv.")] = None,
    gas: Gas = None,
    first_week: Annotated[
        FirstWeek, Option(help="Whether the first week takes its recorded inflow, or is drawn like the others.")
    ] = FirstWeek.known,
) -> None:
    """Turn a JADE input into a case folder."""
    from hydrogas_pipeline import jade
    from hydrogas_pipeline.importing.notes import NOTES_FILE

    notes = jade.import_jade(source, out, run, gas, first_week_known=first_week is FirstWeek.known)
    say_notes(notes, f"in {out / NOTES_FILE}")
    show(f"Wrote the case {out}")


def init(target: Annotated[Path, Argument(metavar="DIR", help="A new folder, or a name ending in .xlsx.")]) -> None:
    """Write a small commented case to start from."""
    from hydrogas_pipeline.case.writing.template import write_template

    write_template(target)
    show(f"Wrote the case {target}. Edit it, and give it to `hydrogas check` and `hydrogas run`.")
    example = target if target.suffix.lower() == ".xlsx" else target / "what-ifs.csv"
    show(f"Then try its what-ifs: hydrogas what-if example {example}")


def roll(
    case: Annotated[Path, Argument(metavar="CASE", help="This month's case: a folder or a workbook.")],
    out: Out,
    observed: Annotated[
        Path, Option(metavar="DIR", help="A folder or workbook with the month's observed storages and inflows.")
    ],
) -> None:
    """Make next month's case from this month's."""
    from hydrogas_pipeline.case import load_case
    from hydrogas_pipeline.case.writing.roll import roll_case

    for note in roll_case(load_case(case), out, observed):
        say(f"note: {note}")
    show(f"Wrote the case {out}")


def _counted(count: int, thing: str) -> str:
    return f"{count:,} {thing}{'s' * (count != 1)}"
