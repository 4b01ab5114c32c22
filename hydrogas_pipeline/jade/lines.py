"""Transmission. JADE measures a flow at a line's middle, and a case at its sending end."""

import numpy as np

from hydrogas_pipeline.importing.notes import Effect
from hydrogas_pipeline.jade.files import Files, Row
from hydrogas_pipeline.jade.loads import Loads
from hydrogas_pipeline.jade.outages import Outages
from hydrogas_pipeline.jade.weeks import Rows, Weeks
from hydrogas_pipeline.sddp.lp.program import Floats

_LOSS_MODELS = {model.upper(): model for model in ("none", "piecewise", "piecewise linear", "resistive")}
_STEPS_OF_A_RESISTANCE = 6


def line_tables(files: Files, weeks: Weeks, loads: Loads) -> dict[str, Rows]:
    """A row that has no opposite serves both directions."""
    outages = Outages(files, weeks, "line_outages", "transmission_outages")
    given: dict[tuple[str, str], Row] = {}
    for row in files.table("transmission", "FROM_NODE", "TO_NODE")[1]:
        if (first := given.setdefault((loads.area(row, 0), loads.area(row, 1)), row)) is not row:
            files.note("transmission", f"line {row.line} repeats line {first.line}, and is ignored", Effect.DOUBT)
    lines, losses = Rows(), Rows()
    opposites = {ends[::-1]: row for ends, row in given.items() if ends[::-1] not in given}
    for (start, end), row in (given | opposites).items():
        name, (widths_mw, fractions) = f"{start}_to_{end}", _tranches(files, row)
        middle_mw = outages.available_mw(f"{row.text(0)}_to_{row.text(1)}", row.number(2))
        middles_mw, sent_mw = (np.append(0, np.cumsum(mw)) for mw in (widths_mw, widths_mw * (1 + fractions / 2)))
        shares = (fractions / (1 + fractions / 2)).round(12).tolist()
        line = {"line": name, "from_area": start, "to_area": end, "loss": shares[0]}
        lines += weeks.changes(line, max_mw=np.interp(middle_mw, middles_mw, sent_mw))
        losses += [
            {"line": name, "above_mw": above_mw, "loss": loss}
            for above_mw, loss in zip(sent_mw[1:].round(9).tolist(), shares[1:], strict=False)
        ]
    outages.note_unused()
    return {"lines": lines, "line_losses": losses}


def _tranches(files: Files, row: Row) -> tuple[Floats, Floats]:
    """Widths in MW and marginal loss fractions, least loss first. Each end bears half of the loss."""
    capacity_mw = max(row.number(2), 1.0)
    model = files.given("Loss model") and files.option("Loss model").name(1, _LOSS_MODELS, "a loss model")
    if len(row.headings) == 3 or model == "none":
        return np.array([2 * capacity_mw]), np.zeros(1)
    if len(row.headings) == 4:
        message = f"losses that go with the square of the flow are taken in {_STEPS_OF_A_RESISTANCE} equal steps"
        files.note("transmission", message, Effect.APPROXIMATE)
        tops_mw = np.linspace(0, capacity_mw, _STEPS_OF_A_RESISTANCE + 1)
        widths_mw, fractions = np.diff(tops_mw), 0.01 * row.number(3) * (tops_mw[1:] + tops_mw[:-1])
    else:
        columns = range(3, max(len(row.cells), 4), 2)
        widths_mw = np.diff([row.number(at) for at in columns], prepend=0)
        fractions = np.array([row.number(at + 1) for at in columns])
    if widths_mw.min() < 0 or fractions.max() >= 1:
        raise row.fault("the loss tranches must rise in MW, and each must lose less than all", 3)
    order = [at for at in np.argsort(fractions, kind="stable") if widths_mw[at] > 0] or [0]
    return widths_mw[order], fractions[order]
