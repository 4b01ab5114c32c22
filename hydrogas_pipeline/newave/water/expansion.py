"""When hydro plants fill their reservoirs and gain units (exph.dat)."""

from dataclasses import dataclass, field

from inewave.newave import Exph

from hydrogas_pipeline.importing.notes import Effect
from hydrogas_pipeline.newave.files.deck import Deck, Row
from hydrogas_pipeline.newave.water.cascade import Site
from hydrogas_pipeline.newave.water.register import SETS


@dataclass
class Expansion:
    """Months are positions in the study, and may lie outside it."""

    filling_start: int | None = None
    filling_months: int = 0
    filled_share: float = 1.0  # of the dead storage, when filling starts or the study does
    units: list[tuple[int, int, float]] = field(default_factory=list)  # month, set, MW


def read_expansions(deck: Deck, sites: dict[int, Site]) -> dict[int, Expansion]:
    growing = {code for code, site in sites.items() if site.status != "EX"}
    expansions = {code: Expansion() for code in sites}
    ignored = []
    for row in _rows(deck) if growing or deck.has("exph") else []:
        code = row.code("codigo_usina", "the plant's code")
        if code in growing:
            _add(deck, row, expansions[code])
        elif code in sites:
            ignored.append(sites[code].name)
    deck.note_list("exph", "expansions apply only to plants marked EE or NE, so not to", ignored)
    idle = [sites[code].name for code in sorted(growing) if expansions[code] == Expansion()]
    message = f"these plants marked EE or NE have no expansion here, and only the units that {deck.name('modif')} gives"
    deck.note_list("exph", message, idle, Effect.DOUBT)
    return expansions


def _rows(deck: Deck) -> list[Row]:
    body = deck.body("exph", 3)
    if body and body[-1][1][:4] != "9999":
        raise deck.fault("exph", "is cut short: its closing line 9999 is missing", body[-1][0])
    body = [(n, text) for n, text in body if text[:4] != "9999"]
    return deck.rows("exph", deck.parse("exph", Exph, [*["header"] * 3, *(text for _, text in body)]).expansoes, body)


def _add(deck: Deck, row: Row, expansion: Expansion) -> None:
    if (start := row.optional("data_inicio_enchimento", "the first month of filling", 18, 25)) is not None:
        expansion.filling_start = deck.horizon.index(start)
        expansion.filling_months = row.code("duracao_enchimento", "the months of filling")
        filled_pct = row.number("volume_morto", "the share filled", high=100) if row.text[35:42].strip() else 0
        expansion.filled_share = filled_pct / 100
    if (entry := row.optional("data_entrada_operacao", "the unit's first month", 44, 51)) is not None:
        unit_set = int(row.number("conjunto_maquina_entrada", "the set", 1, SETS)) if row.text[63:66].strip() else 1
        unit_mw = row.number("potencia_instalada", "the unit's capacity") if row.text[52:58].strip() else 0
        expansion.units.append((deck.horizon.index(entry), unit_set - 1, unit_mw))
    elif row.text[52:58].strip():
        deck.note("exph", f"the unit of line {row.line} has no first month, and is left out", Effect.DOUBT)
