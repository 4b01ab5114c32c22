"""The records of hidr.dat, a binary file with one for each plant code."""

from typing import Any

from inewave.newave import Hidr

from hydrogas_pipeline.newave.files.deck import Deck

Records = dict[int, dict[str, Any]]

_RECORD_BYTES = (792, 832)  # with its polynomials in single and in double precision
_COUNTS_THAT_INEWAVE_KNOWS = (320, 600)
_NAME_BYTES = 12


def read_records(deck: Deck) -> Records:
    """Those that name a plant, by its code. The file may end after the last that the deck uses."""
    size = max(_RECORD_BYTES, key=lambda size: _share_named(deck.content("hidr"), size))
    if not (content := deck.whole_records("hidr", size, size)):
        raise deck.fault("hidr", f"is cut short or damaged: it is no whole number of records of {size} bytes")
    records: Records = {}
    for first in range(0, len(content) // size, _COUNTS_THAT_INEWAVE_KNOWS[-1]):
        part = content[first * size :][: _COUNTS_THAT_INEWAVE_KNOWS[-1] * size]
        count = next(count for count in _COUNTS_THAT_INEWAVE_KNOWS if count * size >= len(part))
        with deck.reading("hidr"):
            parsed = Hidr.read(part.ljust(count * size, b"\0")).cadastro.to_dict("index")
        records |= {first + code: each for code, each in parsed.items() if str(each["nome_usina"]).strip("\0 ")}
    return records


def _share_named(content: bytes, size: int) -> float:
    """Of the records, if they have this size, the share that start with text."""
    starts = range(0, len(content), size)
    return sum(min(content[start : start + _NAME_BYTES]) >= ord(" ") for start in starts) / max(len(starts), 1)


def makes_power(record: dict[str, Any]) -> bool:
    unit_mw = [value for key, value in record.items() if key.startswith("potencia_nominal_conjunto")]
    return bool(record["produtibilidade_especifica"] > 0 and any(unit_mw))
