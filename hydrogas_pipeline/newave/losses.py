"""Transmission losses (loss.dat), which inewave does not parse: four sections, the last for interchange."""

import numpy as np

from hydrogas_pipeline.importing.notes import Effect
from hydrogas_pipeline.newave.files.deck import Deck, number
from hydrogas_pipeline.newave.files.horizon import month_number

_OTHER_SECTIONS = ("hydro plants", "thermal plants", "demand")


def read_losses(deck: Deck, block_count: int) -> dict[tuple[int, int], np.ndarray]:
    """The share lost on each line, blocks by months, by (from, to)."""
    if not deck.option("perdas_rede_transmissao"):
        return {}
    sections: list[list[tuple[int, str]]] = [[]]
    for n, text in enumerate(deck.lines("loss"), 1):
        if text.strip() == "9999":
            sections.append([])
        elif text.split() and number(text.split()[0]) is not None:
            sections[-1].append((n, text))
    if len(sections) < 4:
        deck.note("loss", "has no section for interchange, so no transmission losses are carried over", Effect.LEFT_OUT)
        return {}
    if len(sections) == 4 and sections[3]:
        raise deck.fault("loss", "is cut short: its last closing line 9999 is missing", sections[3][-1][0])
    others = [name for name, lines in zip(_OTHER_SECTIONS, sections, strict=False) if lines]
    deck.note_list("loss", "only losses on interchange are carried over, not those of", others, Effect.LEFT_OUT)
    return _interchange(deck, sections[3], block_count)


def _interchange(deck: Deck, lines: list[tuple[int, str]], block_count: int) -> dict[tuple[int, int], np.ndarray]:
    """Under each pair of areas, a line for each year and block; only a year's first line carries the year."""
    deck.check_numbers("loss", lines)
    losses: dict[tuple[int, int], np.ndarray] = {}
    current, january, block = None, None, 0
    for n, text in lines:
        figures = [value for word in text.split() if (value := number(word)) is not None]
        if len(figures) == 2 == len(text.split()):
            current = losses[int(figures[0]), int(figures[1])] = np.zeros((block_count, deck.horizon.length))
            january = None
            continue
        if figures[0] > 1000:
            january, block = month_number(int(figures.pop(0)), 1) - deck.horizon.first, 0
        if current is None or january is None or block >= block_count or len(figures) < min(12, 12 + january):
            raise deck.fault("loss", "expected a pair of areas, or a block's monthly loss factors", n)
        for t, value in enumerate(figures[-12:], january + 12 - len(figures[-12:])):
            if 0 <= t < deck.horizon.months:
                current[block, t] = value
        block += 1
    return {ends: deck.horizon.repeated(shares) for ends, shares in losses.items()}
