"""The real rivers behind confhd.dat: each plant's area, flow station and the plant below it.

NEWAVE cuts a river where it crosses from one equivalent reservoir to another, and repeats the plants above the cut
as fictitious ones (FICT.) with the same flow station. Their links give the real river back.
"""

from dataclasses import dataclass

from inewave.newave import Confhd, Ree

from hydrogas_pipeline.newave.deck import Deck, Row, unique_names
from hydrogas_pipeline.newave.horizon import month_number
from hydrogas_pipeline.newave.thermal import configured


@dataclass(frozen=True)
class Site:
    name: str
    area: str
    station: int
    downstream: int | None
    individual_months: int  # how long NEWAVE's hybrid mode keeps this plant out of an equivalent reservoir
    row: Row

    @property
    def status(self) -> str:
        return self.row.cells["usina_existente"]


def read_sites(deck: Deck, areas: dict[int, str]) -> dict[int, Site]:
    """The real plants, by NEWAVE code."""
    listed = deck.table("confhd", Confhd, "usinas")
    rows = configured(deck, "confhd", listed)
    stations = {code: row.code("posto", "the flow station") for code, row in rows.items()}
    real = {code: row for code, row in rows.items() if not row.cells["nome_usina"].upper().startswith("FICT")}
    if not real:
        raise deck.fault("confhd", "lists no hydro plant")
    at_station = {stations[code]: code for code in real}
    twins = {code: at_station.get(stations[code]) for code in rows if code not in real}
    deck.note_list(
        "confhd",
        "fictitious plants only lend their river links to the real ones, and their own limits are left out",
        (rows[code].cells["nome_usina"] for code in twins),
    )
    links = _links(listed, set(real), twins)
    names, reservoirs = (
        unique_names({code: row.cells["nome_usina"] for code, row in real.items()}),
        _reservoirs(deck, areas),
    )
    sites = {}
    for code, row in real.items():
        if (ree := row.code("ree", "the equivalent reservoir")) not in reservoirs:
            raise row.fault(f"equivalent reservoir {ree} is not in {deck.name('ree')}")
        area, individual_months = reservoirs[ree]
        sites[code] = Site(names[code], area, stations[code], links[code], individual_months, row)
    for code in sites:
        river_below(sites, code)
    return sites


def _links(listed: list[Row], real: set[int], twins: dict[int, int | None]) -> dict[int, int | None]:
    rows = {int(row.cells["codigo_usina"]): row for row in listed}

    def next_real(code: int) -> int | None:
        """Past the plants that take no part."""
        for _ in rows:
            row = rows[code]
            if (code := row.code("codigo_usina_jusante", "the plant downstream")) == 0:
                return None
            if code not in rows:
                raise row.fault(f"the plant downstream, {code}, is not in this file; is the file cut short?")
            if code in real or twins.get(code):
                return twins.get(code) or code
        raise row.fault("the river flows in a loop")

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


def _reservoirs(deck: Deck, areas: dict[int, str]) -> dict[int, tuple[str, int]]:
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
        reservoirs[row.code("codigo", "the code")] = areas[area], months
    deck.note("ree", "equivalent reservoirs only give each plant its area: every month is solved plant by plant")
    return reservoirs
