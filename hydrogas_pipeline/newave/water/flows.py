"""The record of natural flows (vazoes.dat), brought up to the plan month (vazpast.dat)."""

import re
from dataclasses import dataclass

import numpy as np
from inewave.newave import Vazpast

from hydrogas_pipeline.importing.notes import Effect
from hydrogas_pipeline.newave.files.deck import Deck, number
from hydrogas_pipeline.newave.files.horizon import month_label, month_number
from hydrogas_pipeline.newave.tables import Table
from hydrogas_pipeline.newave.water.hydro import HydroPlant

_MAX_FLOW_M3S = 1e6


@dataclass(frozen=True)
class Record:
    first: int  # the month number of its first row
    lateral_m3s: dict[int, np.ndarray]  # by plant code; NaN in a gap


def read_record(deck: Deck, plants: dict[int, HydroPlant]) -> Record:
    stations = sorted({plant.site.station for plant in plants.values()})
    first, flows = _history(deck, plants, stations)
    built = {plant.site.station for plant in plants.values() if plant.site.status != "NE"}
    _add_recent(deck, first, flows, stations, built)
    known = np.flatnonzero(~np.isnan(flows).any(axis=1))
    if not len(known):
        raise deck.fault("vazoes", "has no flows before the plan month")
    flows = flows[: known[-1] + 1]
    gaps = np.setdiff1d(np.arange(len(flows)), known)
    if len(gaps):
        span = f"{month_label(first + gaps[0])} to {month_label(first + gaps[-1])}"
        deck.note("vazoes", f"{len(gaps)} months from {span} have no flows, and are gaps in the record")
    natural = {code: flows[:, stations.index(plant.site.station)] for code, plant in plants.items()}
    lateral = {code: values.copy() for code, values in natural.items()}
    for code, plant in plants.items():
        if plant.site.downstream is not None:
            lateral[plant.site.downstream] -= natural[code]
    deck.note(
        "vazoes",
        f"the record runs from {month_label(first)} to {month_label(first + len(flows) - 1)}. A lateral inflow is a "
        "station's flow less those of the plants directly upstream. Where the deck uses artificial stations for a "
        "diversion (such as Paraíba do Sul, Billings and Belo Monte), the split stays as recorded and is no decision",
        Effect.NONE,
    )
    return Record(first, lateral)


def _history(deck: Deck, plants: dict[int, HydroPlant], stations: list[int]) -> tuple[int, np.ndarray]:
    """Months by stations, up to the plan month. The file is an array of 32-bit integers: numpy reads it at once."""
    width = 600 if deck.option("tamanho_registro_arquivo_historico") == 1 else 320
    if not (content := deck.whole_records("vazoes", 4 * width, 128)):  # the other width leaves 160 bytes or more
        raise deck.fault("vazoes", f"is cut short, or does not have the {width} stations that {deck.name('dger')} says")
    for plant in plants.values():
        if not 1 <= plant.site.station <= width:
            raise plant.site.row.fault(f"flow station {plant.site.station} is outside 1 to {width}")
    first_year = deck.setting("ano_inicial_historico", "the record's first year", 1800, deck.horizon.first // 12 - 1)
    rows = [plant.site.row for plant in plants.values()]
    starts = [int(row.cells["ano_inicio_historico"]) for row in rows if row.text[58:62].strip().isdigit()]
    ends = [int(row.cells["ano_fim_historico"]) for row in rows if row.text[67:71].strip().isdigit()]
    start_year, end_year = max([first_year, *starts]), min(ends, default=0)
    if start_year > first_year:
        deck.note("confhd", f"the record is used from {start_year}, the first year that every plant has")
    recorded = np.frombuffer(content, "<i4").reshape(-1, width)[:, np.array(stations) - 1].astype(float)
    if len(recorded) < 12 * (end_year - first_year + 1):
        last = month_label(12 * first_year + len(recorded) - 1)
        message = f"is cut short: it ends in {last}, but {deck.name('confhd')} needs all of {end_year}"
        raise deck.fault("vazoes", message)
    if abs(recorded).max() > _MAX_FLOW_M3S:
        raise deck.fault("vazoes", f"is damaged: it has flows above {_MAX_FLOW_M3S:,.0f} m³/s")
    flows = np.full((max(deck.horizon.first - 12 * start_year, 0), len(stations)), np.nan)
    recorded = recorded[12 * (start_year - first_year) :][: len(flows)]
    flows[: len(recorded)] = recorded
    flows[(flows == 0).mean(axis=1) > 0.5] = np.nan  # the zeros that pad the last year
    return 12 * start_year, flows


def _add_recent(deck: Deck, first: int, flows: np.ndarray, stations: list[int], built: set[int]) -> None:
    """vazpast.dat has the twelve months before the month in its heading, each under its calendar month.

    It may lack the stations of plants that are not `built` yet.
    """
    switches = ("considera_tendencia_hidrologica_calculo_politica", "considera_tendencia_hidrologica_sim_final")
    if 2 not in map(deck.option, switches):
        message = "the deck gives no recent flows by station, so the first months follow on from the record"
        deck.note("vazpast", message, Effect.APPROXIMATE)
        return
    body = [(n, text) for n, text in deck.body("vazpast", 3) if number(text[:5]) in stations]
    frame = deck.parse("vazpast", Vazpast, [*["header"] * 3, *(text for _, text in body)]).tendencia
    recent = {}
    for row, values in deck.wide_rows("vazpast", frame, body, 12):
        if not (abs(values) <= _MAX_FLOW_M3S).all():
            raise row.fault("needs twelve flows")
        recent[int(row.text[:5].split(".")[0])] = values
    if lacking := [str(station) for station in sorted(built) if station not in recent]:
        raise deck.fault("vazpast", f"has no line for flow stations {', '.join(lacking)}; is it cut short?")
    if unbuilt := [station for station in stations if station not in recent]:
        recent |= _estimated(deck, flows, stations, recent, unbuilt)
        message = "the recent flows of unbuilt plants follow the best-correlated station, for want of their own, at"
        deck.note_list("vazpast", message, unbuilt)
    end = deck.horizon.first
    if heading := re.search(r"MESPLAN\s*=\s*(\d{1,2})\s+ANOPLAN\s*=\s*(\d{4})", deck.lines("vazpast")[2].upper()):
        end = month_number(int(heading[2]), int(heading[1]))
    if end != deck.horizon.first:
        message = f"is headed {month_label(end)}, not the plan month: its flows are dated by its heading"
        deck.note("vazpast", message, Effect.DOUBT)
    for month in range(max(end - 12, first), min(end, deck.horizon.first)):
        flows[month - first] = [recent[station][month % 12] for station in stations]


def _estimated(
    deck: Deck, flows: np.ndarray, stations: list[int], recent: dict[int, np.ndarray], wanted: list[int]
) -> dict[int, np.ndarray]:
    """Twelve flows for each `wanted` station, as far from its monthly means as those of the station most like it."""
    years = flows[: len(flows) // 12 * 12].reshape(-1, 12, len(stations))
    years = years[~np.isnan(years).any(axis=(1, 2))]
    if not len(years) or not recent:
        raise deck.fault("vazpast", f"has no line for flow station {wanted[0]}, and no record to estimate it from")
    mean = years.mean(axis=0)
    ratios = np.divide(years, mean, out=np.ones_like(years), where=mean > 0).reshape(-1, len(stations)) - 1
    ratios /= np.maximum(np.linalg.norm(ratios, axis=0), 1e-9)
    given, estimates = [stations.index(station) for station in recent], {}
    for station in wanted:
        own = stations.index(station)
        like = given[int((ratios[:, own] @ ratios[:, given]).argmax())]
        share = np.divide(recent[stations[like]], mean[:, like], out=np.ones(12), where=mean[:, like] > 0)
        estimates[station] = share * mean[:, own]
    return estimates


def history_table(record: Record, plants: dict[int, HydroPlant]) -> Table:
    names = [plants[code].site.name for code in record.lateral_m3s]
    table = Table("month", *names)
    for offset, flows in enumerate(np.column_stack(list(record.lateral_m3s.values())).round(2).tolist()):
        cells = ("" if np.isnan(flows[0]) else f"{flow + 0.0:.10g}" for flow in flows)
        table.rows.append({"month": month_label(record.first + offset), **dict(zip(names, cells, strict=True))})
    return table
