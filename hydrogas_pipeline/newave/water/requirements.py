"""Which minimum outflows and withdrawals the recorded flows cannot meet, found without the solver.

Each plant is given every reservoir at or above it as one, used for nothing but that plant's requirement, with the
least evaporation that its lakes allow. No policy does better, so what is short here is short in any run of the record.
"""

import numpy as np

from hydrogas_pipeline.newave.files.deck import Deck
from hydrogas_pipeline.newave.water.cascade import river_below
from hydrogas_pipeline.newave.water.flows import Record
from hydrogas_pipeline.newave.water.hydro import HM3_PER_M3S_MONTH, HydroPlant

_WORTH_NOTING_HM3_A_YEAR = 0.5


def unavoidable_shortfalls(
    plants: dict[int, HydroPlant], record: Record, study_months: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """For each plant, the mean hm³ short in a year and the share of months short.

    `study_months` gives, for each calendar month, the month of the study whose requirements hold in it.
    """
    codes, sites = list(plants), {code: plant.site for code, plant in plants.items()}
    feeds = np.array([np.isin(codes, river_below(sites, code)) for code in codes], dtype=float)

    def column(name: str) -> np.ndarray:
        return np.column_stack([plant.monthly[name][study_months] for plant in plants.values()])

    evaporated_hm3 = column("min_area_km2") * np.column_stack([p.evaporation_mm for p in plants.values()]) / 1000
    taken_hm3 = column("withdrawal_m3s") * HM3_PER_M3S_MONTH + evaporated_hm3
    needed_hm3 = taken_hm3 @ feeds + column("min_outflow_m3s") * HM3_PER_M3S_MONTH
    room_hm3 = (column("max_storage_hm3") - column("min_storage_hm3")) @ feeds
    natural_hm3 = np.column_stack([record.lateral_m3s[code] for code in codes]) @ feeds * HM3_PER_M3S_MONTH
    stored_hm3, short_hm3 = room_hm3[0], []
    for offset in np.flatnonzero(~np.isnan(natural_hm3[:, 0])):
        month = (record.first + offset) % 12
        left_hm3 = stored_hm3 + natural_hm3[offset] - needed_hm3[month]
        short_hm3.append(np.maximum(-left_hm3, 0))
        stored_hm3 = np.clip(left_hm3, 0, room_hm3[month])
    return 12 * np.mean(short_hm3, axis=0), np.mean(np.array(short_hm3) > 1e-6, axis=0)


def note_shortfalls(deck: Deck, plants: dict[int, HydroPlant], record: Record) -> None:
    names = [plant.site.name for plant in plants.values()]
    last_year = np.maximum(np.arange(deck.horizon.months - 12, deck.horizon.months), 0)
    hm3_a_year, share = unavoidable_shortfalls(plants, record, last_year)
    deck.note_list(
        "vazoes",
        "expect water violations: in the study's last year, recorded flows cannot meet some minimum outflows and "
        "withdrawals however the reservoirs are run (hm³ short in a mean year, share of months)",
        (
            f"{names[i]} ({hm3_a_year[i]:.0f}, {share[i]:.1%})"
            for i in np.argsort(-hm3_a_year, kind="stable")
            if hm3_a_year[i] > _WORTH_NOTING_HM3_A_YEAR
        ),
    )
