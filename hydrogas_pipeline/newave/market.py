"""What only the reported figures need: the spot price's limits, and the reservoirs' full storage."""

from collections.abc import Mapping

from hydrogas_pipeline.importing.notes import Effect
from hydrogas_pipeline.newave.files.deck import Deck
from hydrogas_pipeline.newave.tables import Table
from hydrogas_pipeline.newave.water.cascade import Site
from hydrogas_pipeline.newave.water.hydro import HydroPlant
from hydrogas_pipeline.newave.water.register import Dam

PLD_LIMITS = {
    2020: (39.68, 559.75),
    2021: (49.77, 583.88),
    2022: (55.70, 646.58),
    2023: (69.04, 684.73),
    2024: (61.07, 716.80),
    2025: (58.60, 751.73),
    2026: (57.31, 785.27),
}
"""ANEEL's floor and structural cap, in R$/MWh of each year, as ANACE, MegaWhat and Abraceel report them. The
structural cap bounds a day's mean, so it is the one that a month's mean meets."""


def price_limits_table(deck: Deck) -> Table:
    """A year whose limits are not known takes those of the nearest year."""
    horizon, table = deck.horizon, Table("since", "floor", "cap")
    years = range(horizon.first // 12, (horizon.first + horizon.months - 1) // 12 + 1)
    sources = {year: min(max(year, min(PLD_LIMITS)), max(PLD_LIMITS)) for year in years}
    for year, source in sources.items():
        if source != sources.get(year - 1):
            floor, cap = PLD_LIMITS[source]
            table.add({"since": f"{year}-01" if year > years[0] else "", "floor": floor, "cap": cap})
    for source in sorted({source for year, source in sources.items() if source != year}):
        message = f"a deck has no limits of the spot price (PLD). price_limits.csv assumes ANEEL's of {source} for"
        assumed = (str(year) for year in years if sources[year] == source != year)
        deck.note_list("dger", message, assumed, Effect.APPROXIMATE)
    return table


def add_useful_storage(
    table: Table, plants: Mapping[int, HydroPlant], sites: Mapping[int, Site], dams: Mapping[int, Dam]
) -> None:
    """On each reservoir's first row of `hydro`. The import counts storage from the dead storage up.

    A fictitious copy in another area may be the smaller, as Serra da Mesa's is in the North: only so much counts there.
    """
    added = Table("plant", "empty_storage_hm3", "full_storage_hm3", "full_elsewhere_hm3")
    for code in (code for code in plants if dams[code].stores):
        copies = (copy for copy, site in sites.items() if site.original == code and site.area != sites[code].area)
        full_hm3 = float(dams[code].useful_hm3)
        elsewhere_hm3 = min((float(dams[copy].useful_hm3) for copy in copies), default=full_hm3)
        levels = 0.0, full_hm3, elsewhere_hm3 if elsewhere_hm3 < 0.999 * full_hm3 else None
        added.add(dict(zip(added.columns, (sites[code].name, *levels), strict=True)))
    waiting = {row["plant"]: row for row in added.rows}
    table.columns += added.columns[1:]
    for row in table.rows:
        row.update(waiting.pop(row["plant"], {}))
