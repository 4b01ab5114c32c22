"""Limits on groups of lines (agrint.dat) and of hydro plants (re.dat), and on each plant's least output (ghmin.dat).

Their lines are split here: inewave reads a figure that it cannot parse as no limit.
"""

from collections.abc import Iterator

import numpy as np

from hydrogas_pipeline.newave.files.deck import Deck, Row, number
from hydrogas_pipeline.newave.joint.limits import Limit, Terms
from hydrogas_pipeline.newave.joint.penalties import Penalties
from hydrogas_pipeline.newave.system import System
from hydrogas_pipeline.newave.water.hydro import HydroPlant


def line_groups(deck: Deck, system: System, penalties: Penalties) -> Iterator[Limit]:
    """NEWAVE's are hard. A period with no end runs through the post-study years, and -1 is no limit."""
    if not deck.option("agrupamento_livre"):
        return
    members, periods = deck.sections("agrint", 2)
    terms: dict[int, Terms] = {}
    for row in (row for row in members if deck.is_filled(row, 4)):
        its_terms = terms.setdefault(row.whole(0, "the group"), {})
        if line := system.line(row, row.whole(1, "the sending area"), row.whole(2, "the receiving area")):
            its_terms["line_mw", line] = its_terms.get(("line_mw", line), 0) + row.figure(3, "the coefficient")
    high = {group: system.by_block(np.inf) for group in terms}
    labels = {}
    for row in periods:
        group, has_end = _known(row, terms), bool(row.text[14:21].strip())
        first = 5 if has_end else 3
        if not deck.is_filled(row, first + len(high[group])):
            continue
        months = deck.span(row, deck.month(row, 1), deck.month(row, 3) if has_end else None)
        for block, by_month in enumerate(high[group]):
            mw = row.figure(first + block, f"the limit of block {block + 1}")
            by_month[months] = mw if mw >= 0 else np.inf
        labels[group] = _label(row, first)
    for group, label in labels.items():
        yield Limit(f"Interchange {group} {label}".strip(), terms[group], penalties.hard_per_mwh, high=high[group])


def plant_groups(deck: Deck, system: System, plants: dict[int, HydroPlant], penalties: Penalties) -> Iterator[Limit]:
    if not deck.option("restricoes_eletricas"):
        return
    members, periods = deck.sections("re", 2)
    terms: dict[int, Terms] = {}
    for row in members:
        codes = [row.whole(k, "a plant's code") for k in range(1, len(row.words))]
        its_terms = terms.setdefault(row.whole(0, "the group"), {})
        its_terms |= {("hydro_mw", plants[code].site.name): 1.0 for code in codes if code in plants}
    high = {group: system.by_block(np.inf) for group in terms}
    labels = {}
    for row in (row for row in periods if deck.is_filled(row, 7)):
        group, months = _known(row, terms), deck.span(row, deck.month(row, 1), deck.month(row, 3))
        high[group][system.blocks_named(row, 5), months] = row.figure(6, "the limit")
        labels[group] = _label(row, 6)
    for group, label in labels.items():
        yield Limit(f"Generation {group} {label}".strip(), terms[group], penalties.of_limit("ELETRI"), high=high[group])


def least_outputs(deck: Deck, system: System, plants: dict[int, HydroPlant], penalties: Penalties) -> Iterator[Limit]:
    """Each line holds from its month until the plant's next, in its block or with block 0 in all."""
    if not deck.option("considera_ghmin"):
        return
    changes: dict[int, list[list[tuple[int, float]]]] = {}
    absent = []
    for row in (row for row in deck.sections("ghmin", 1)[0] if deck.is_filled(row, 5)):
        if (code := row.whole(0, "the plant's code")) not in plants:
            absent.append(code)
        elif (t := deck.change_month(row, 1)) is not None:
            by_block = changes.setdefault(code, [[] for _ in system.by_block(0)])
            for its_changes in by_block[system.blocks_named(row, 3)]:
                its_changes.append((t, row.figure(4, "the least output")))
    deck.note_list("ghmin", "the least output of plants that are not in the study is left out: codes", absent)
    for code, by_block in changes.items():
        name, cost = plants[code].site.name, penalties.of_limit("GHMIN", plants[code].site.ree)
        mw = np.array([deck.horizon.changing(deck.horizon.full(0), each, seasonal=True) for each in by_block])
        mw[:, : plants[code].first] = 0
        yield Limit(f"Least output {name}", {("hydro_mw", name): 1.0}, cost, low=np.where(mw > 0, mw, -np.inf))


def _known(row: Row, groups: dict[int, Terms]) -> int:
    if (group := row.whole(0, "the group")) not in groups:
        raise row.fault(f"group {group} is not listed above")
    return group


def _label(row: Row, after: int) -> str:
    """The comment that follows a line's figures."""
    words = row.words[after:]
    first = next((k for k, word in enumerate(words) if number(word) is None), len(words))
    return "".join(filter(str.isprintable, " ".join(words[first:])))[:60]
