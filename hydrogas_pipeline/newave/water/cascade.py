"""The real rivers behind confhd.dat: each plant's area, flow station and the plant below it.

NEWAVE cuts a river where it crosses from one equivalent reservoir to another, and repeats the plants above the cut
as fictitious ones, which have the same flow station and make no power. Their links give the real river back.
"""

from collections.abc import Iterator
from dataclasses import dataclass

from inewave.newave import Confhd, Ree

from hydrogas_pipeline.importing.notes import Effect
from hydrogas_pipeline.newave.files.deck import Deck, Row, unique_names
from hydrogas_pipeline.newave.files.hidr import Records, makes_power
from hydrogas_pipeline.newave.files.horizon import month_number
from hydrogas_pipeline.newave.thermal import configured


@dataclass(frozen=True)
class Site:
    name: str
    area: str
    station: int
    downstream: int | None
    individual_months: int  # how long NEWAVE's hybrid mode keeps this plant out of an equivalent reservoir
    row: Row
    ree: int
    group: str  # the name of that equivalent reservoir
    counted: tuple[int, ...]  # the real plants that NEWAVE takes its water to pass, as far as the river's cut
    is_fictitious: bool
    original: int | None  # the real plant that a fictitious one copies

    @property
    def status(self) -> str:
        return self.row.cells["usina_existente"]


def read_sites(deck: Deck, records: Records, areas: dict[int, str]) -> dict[int, Site]:
    """The plants, real and fictitious, by NEWAVE code."""
    listed = deck.table("confhd", Confhd, "usinas")
    rows = configured(deck, "confhd", listed)
    stations = {code: row.code("posto", "the flow station") for code, row in rows.items()}
    real = _real(rows, stations, records)
    if not real:
        raise deck.fault("confhd", "lists no hydro plant")
    at_station = {stations[code]: code for code in real}
    twins = {code: at_station.get(stations[code]) for code in rows if code not in real}
    message = "fictitious plants lend their river links to the real ones, and their storage to the security curve"
    deck.note_list("confhd", message, (rows[code].cells["nome_usina"] for code in twins), Effect.NONE)
    every = {int(row.cells["codigo_usina"]): row for row in listed}
    links, reservoirs = _links(every, real, twins), _reservoirs(deck, areas)
    names = unique_names({code: rows[code].cells["nome_usina"] for code in real})
    sites = {}
    for code, row in rows.items():
        if (ree := row.code("ree", "the equivalent reservoir")) not in reservoirs:
            raise row.fault(f"equivalent reservoir {ree} is not in {deck.name('ree')}")
        group, area, individual_months = reservoirs[ree]
        counted = tuple(each for each in (code, *_below(every, code)) if each in real)
        sites[code] = Site(
            *(names.get(code, row.cells["nome_usina"]), area, stations[code], links.get(code), individual_months, row),
            *(ree, group, counted, code in twins, twins.get(code)),
        )
    for code in sites:
        river_below(sites, code)
    return sites


def _real(rows: dict[int, Row], stations: dict[int, int], records: Records) -> list[int]:
    """A plant that makes no power is a copy if another has its flow station and does, or comes before it.

    Names only decide between two that make none, and for a copy whose original is not in the study.
    """
    powered = {code for code in rows if code not in records or makes_power(records[code])}
    named = {code for code, row in rows.items() if row.cells["nome_usina"].upper().startswith("FICT")} - powered
    holder: dict[int, int] = {}
    for code in sorted(set(rows) - named, key=lambda code: (code not in powered, code)):
        holder.setdefault(stations[code], code)
    return [code for code in rows if code in powered or holder.get(stations[code]) == code]


def _below(rows: dict[int, Row], code: int) -> Iterator[int]:
    """The plants downstream as the file links them, whether or not they take part."""
    for _ in rows:
        row = rows[code]
        if (code := row.code("codigo_usina_jusante", "the plant downstream")) == 0:
            return
        if code not in rows:
            raise row.fault(f"the plant downstream, {code}, is not in this file; is the file cut short?")
        yield code
    raise row.fault("the river flows in a loop")


def _links(rows: dict[int, Row], real: list[int], twins: dict[int, int | None]) -> dict[int, int | None]:
    def next_real(code: int) -> int | None:
        return next((twins.get(each) or each for each in _below(rows, code) if each in real or twins.get(each)), None)

    links = {code: next_real(code) for code in real}
    for twin, code in twins.items():
        if code is not None and links[code] is None:
            links[code] = next_real(twin)
    return links


def river_below(sites: dict[int, Site], code: int) -> list[int]:
    """The plant and every plant below it, in order."""
    river = [code]
    while (below := sites[river[-1]].downstream) is not None:
        if below in river:
            raise sites[code].row.fault("the river flows in a loop")
        river.append(below)
    return river


def _reservoirs(deck: Deck, areas: dict[int, str]) -> dict[int, tuple[str, str, int]]:
    """Each one's name, its area, and the months that it is solved by plant."""
    body = deck.body("ree", 3, end="999")
    frame = deck.parse("ree", Ree, [*["header"] * 3, *(text for _, text in body), " 999"]).rees
    reservoirs = {}
    for row in deck.rows("ree", frame, body):
        if (area := row.code("submercado", "the area")) not in areas:
            raise row.fault(f"area {area} is not in {deck.name('sistema')}")
        months = 0
        if year := row.optional("ano_fim_individualizado", "the year", 26, 30):
            month = row.code("mes_fim_individualizado", "the month")
            months = max(month_number(int(year), month) - deck.horizon.first, 0)
        reservoirs[row.code("codigo", "the code")] = row.text[5:15], areas[area], months
    names = unique_names({code: name for code, (name, _, _) in reservoirs.items()})
    return {code: (names[code], area, months) for code, (_, area, months) in reservoirs.items()}
