"""A made-up deck, November 2024 to December 2025, with round figures so that results can be worked out by hand.

ALTO (reservoir) -> BAIXO (run-of-river, other area; linked only by FICT.ALTO) -> FORA (NC) -> NOVA (new in 2025)
"""

# ruff: noqa: E501 (a line of the deck stays on one line)
import struct
from pathlib import Path

import numpy as np

Files = dict[str, str | bytes]

_LISTED = (  # noqa: SIM905
    "dger sistema confhd modif conft term clast exph expt patamar cortes cortesh pmo parp forward forwarh shist manutt "
    "newdesp vazpast itaipu bid c_adic loss gtminpat elnino ensoaux dsvagua penalid curva agrint adterm ghmin sar cvar ree re"
).split()
# The line of dger.dat, from 0, that holds each setting.
_DGER = {
    "period": (2, 1), "years": (3, 2), "month": (5, 11), "year": (6, 2024), "pre_years": (7, 0), "post_years": (8, 1),
    "openings": (17, 20), "order": (19, 1), "record": (20, "2015   0"), "initial_storage": (21, 1), "rate": (25, " 10.0"),
    "maintenance_years": (32, 1), "recent_flows": (33, "   2    2"), "losses": (36, 0), "blocks_by_year": (39, 1),
    "withdrawals": (40, 1), "line_groups": (46, 1), "additional_loads": (50, 1), "anticipated": (54, 1), "cvar": (60, 1),
    "no_min_outflow": (62, 0), "turbine_limits": (86, 1),
    "curve": (42, 0), "least_output": (56, 0), "plant_groups": (63, 0), "seasonal_vmaxt": (78, 0), "formulas": (94, 0),
}  # fmt: skip


def text(*lines: str) -> str:
    return "\n".join(lines) + "\n"


def months(label, value, width=8, start=6, decimals=0):
    """A year's line, from one figure for every month or from twelve."""
    return f"{label:<{start}}" + "".join(f"{figure:{width}.{decimals}f}" for figure in np.broadcast_to(value, 12))


def dger(**changes) -> str:
    lines = ["Tiny deck", *[f"{'OPTION':<21}{0:>4}"] * 99]
    for name, (line, value) in _DGER.items():
        lines[line] = f"{name.upper():<21}{changes.pop(name, value):>4}"
    assert not changes
    return text(*lines)


def _sistema(years) -> str:
    def series(value, step=0):
        return [months(year, value + step * (year - 2024)) for year in years]

    return text(
        *["h"] * 3, "   2", *["h"] * 3,
        "   1 SUDESTE     0 1000.00 5000.00    0.00    0.00 0.100 0.900 0.000 0.000",
        "   2 SUL         0 1000.00 6000.00    0.00    0.00 0.100 0.900 0.000 0.000",
        "  11 NOFICT1     1", " 999", *["h"] * 3,
        "   1   2               0", *series(100), "", *series(50),
        "   1   2               1", *series(7), "", *series(7),
        "   2  11               0", *series(30), "", *series(20), " 999", *["h"] * 3,
        "   1", months("PRE", 1), *series(200, 10), months("POS", 200 + 10 * (len(years) - 1)),
        "   2", *series(100), months("POS", 100), " 999", *["h"] * 3,
        "   1    1  PCH", *series(10),
        "   1    2  UFV                     3", *series(20), " 999",
    )  # fmt: skip


def _patamar(years) -> str:
    def factors(heavy, light):
        pairs = ((months(f"   {year}", heavy, 7, 7, 4), months("", light, 7, 7, 4)) for year in years)
        return [line for pair in pairs for line in pair]

    lengths = [line for year in years for line in (months(year, 0.25, 8, 4, 4), months("", 0.75, 8, 4, 4))]
    return text(
        "h", "h", "  2", *["h"] * 3, *lengths,
        " SUBSISTEMA", *["h"] * 3, "   1", *factors(1.3, 0.9), "   2", *factors(1, 1), "9999",
        *["h"] * 5, "   1   2", *factors(0.7, 1.1), "9999",
        *["h"] * 4, "   1   1", *factors(1, 1), "   1   2", *factors(4, 0), "9999",
    )  # fmt: skip


def _hidr(plants: int) -> bytes:
    content = bytearray(b" " * 12 + bytes(780)) * plants

    def put(code, name, storage, level, area, units, unit_mw, rated_m, specific, tailrace, outflow, regulation, teif=0):
        fields = [
            (0, "12s", [name.ljust(12).encode()]), (40, "2f", storage), (64, "2f", level), (84, "2f", area),
            (104, "12i", [100] * 11 + [-10]), (152, "2i", [1, units]), (176, "f", [unit_mw]), (496, "f", [rated_m]),
            (536, "2f", [specific, 2]), (692, "f", [tailrace]), (708, "i", [outflow]), (716, "i", [1]),
            (724, "2fi", [teif, 0, 2]), (787, "f", [storage[1]]), (791, "c", [regulation]),
        ]  # fmt: skip
        for offset, layout, values in fields:
            struct.pack_into(f"<{layout}", content, 792 * (code - 1) + offset, *values)

    put(1, "ALTO", (100, 1100), (196, 0.01), (-187, 1), 2, 100, 90, 0.01, 100, 5, b"M", teif=10)
    put(2, "BAIXO", (40, 50), (92, 0), (3, 0), 1, 60, 50, 0.01, 40, 0, b"D")
    put(3, "FICT.ALTO", (100, 1100), (196, 0.01), (-187, 1), 0, 0, 90, 0, 100, 5, b"M")
    put(5, "NOVA", (52.56, 152.56), (32, 0), (0, 0), 2, 15, 20, 0.01, 10, 0, b"M")
    return bytes(content)


def _vazoes(stations: int) -> bytes:
    """2015 to 2022, then zeros. ALTO's station has 50 + the month + the years since 2015; those below, 30 and 40 more."""
    flows = np.zeros((10, 12, stations), "<i4")
    upper = 50 + np.arange(1, 13) + np.arange(8)[:, None]
    flows[:8, :, 0], flows[:8, :, 1], flows[:8, :, stations - 1] = upper, upper + 30, upper + 40
    return flows.tobytes()


def tiny_deck(study_years: int = 2, stations: int = 320) -> Files:
    years = range(2024, 2024 + study_years)

    def site(code, name, station, below, ree, initial, status, modified):
        return f" {code:4} {name:<12} {station:4}  {below:4} {ree:4} {initial:6.2f}   {status}   {modified:4}     2015     2022"

    def unit(code, name, mw, factor, teif, ip, minimum, later):
        return (
            f" {code:3} {name:<12}  {mw:4}. {factor:3}.  {teif:6.2f} {ip:6.2f}"
            + f" {minimum:6.2f}" * 12
            + f" {later:6.2f}"
        )

    def costs(code, name, fuel, cost):
        return f" {code:4} {name:<12} {fuel:<10}" + "".join(f"{cost + 10 * k:8.2f}" for k in range(study_years))

    return {
        "caso.dat": text("arquivos.dat"),
        "arquivos.dat": text(*(f"{'FILE':<28}: {name}.dat" for name in _LISTED)),
        "dger.dat": dger(years=study_years, record=f"2015   {int(stations == 600)}"),
        "sistema.dat": _sistema(years),
        "patamar.dat": _patamar(years),
        "c_adic.dat": text("h", "h", "   2  SUL            SMELTER", *(months(y, [999] + [5] * 11) for y in years), " 999"),
        "ree.dat": text(*["h"] * 3, "   1 SUDESTE        1   3 2025", "   2 SUL            2   3 2025", " 999"),
        "confhd.dat": text(
            "h", "h",
            site(1, "ALTO", 1, 0, 1, 40, "EX", 1), site(2, "BAIXO", 2, 4, 2, 0, "EE", 1),
            site(3, "FICT.ALTO", 1, 2, 2, 40, "EX", 0), site(4, "FORA", 9, 5, 2, 0, "NC", 0),
            site(5, "NOVA", stations, 0, 2, 0, "NE", 0),
        ),
        "hidr.dat": _hidr(stations),
        "modif.dat": text(
            "h", "h", " USINA    1                                 ALTO",
            " VAZMINT   1 2025   20.00", " VAZMINT   1  POS   30.00", " VMAXT    12 2024  80.000 '%'",
            " VMAXT     2 2025 100.000 '%'", " VMINT     6 2025 300.000 'h'", " TURBMINT 11 2024   10.00",
            " TURBMAXT  1 2025  150.00", " USINA    2", " NUMCNJ    1", " NUMMAQ    1   1", " CFUGA     7 2025   50.00",
        ),
        "exph.dat": text(
            *["h"] * 3, "   2 BAIXO                                   4/2025   60.0   2  1", "9999",
            "   5 NOVA          3/2025       2     50.0",
            "                                             6/2025   15.0   1  1",
            "                                             9/2025   15.0   2  1", "9999",
        ),
        "dsvagua.dat": text(
            "h", "h",
            *(months(f"{y}    {code}", flow, 7, 9, 2) + "    1" for code, flow in ((1, -2), (1, -1), (2, 1)) for y in years),
            "9999",
        ),
        "vazoes.dat": _vazoes(stations),
        "vazpast.dat": text(
            "h", "h", "MESPLAN =   11     ANOPLAN = 2024",
            *(months(f" {code:4}", base + np.arange(1, 13), 10, 18, 2) for code, base in ((1, 70), (2, 90), (stations, 95))),
        ),
        "conft.dat": text(
            "h", "h", "    1 CARVAO            2     EX      1", "    2 GAS RIO           1     EE      2",
            "    3 GNL MAR           1     NE     30", "    4 VELHA             1     NC      4",
        ),
        "term.dat": text(
            "h", "h", unit(1, "CARVAO", 100, 90, 10, 20, 30, 70), unit(2, "GAS RIO", 999, 100, 0, 0, 99, 99),
            unit(3, "GNL MAR", 0, 100, 0, 0, 0, 0),
        ),
        "expt.dat": text(
            "h", "h", "   2 POTEF    80.00 11 2024  6 2025", "   2 GTMIN    10.00  1 2025  2 2025",
            "   2 FCMAX    50.00  3 2025  3 2025", "   2 TEIFT    25.00  4 2025  4 2025",
            "   2 IPTER    10.00  5 2025  5 2025", "   3 POTEF    50.00 11 2024",
        ),
        "manutt.dat": text("h", "h", " 1COMPANY          1CARVAO            1 16112024  46     50.00"),
        "clast.dat": text(
            "h", "h", costs(1, "CARVAO", "Carvao", 100), costs(2, "GAS RIO", "Gas", 1200), costs(30, "GNL MAR", "GNL", 300),
            " 9999", "h", "h", "   30    400.00  12 2024   1 2025  GNL MAR",
        ),
        "adterm.dat": text("h", "h", "    3  GNL MAR       2", f"{40:34.2f}{20:12.2f}", f"{60:34.2f}{60:12.2f}", " 9999"),
        "cvar.dat": text(
            "VALORES CONSTANTE NO TEMPO", "h", "        25.0   35.0",
            "VALORES DE ALFA VARIAVEIS NO TEMPO", "h", *(months(y, 0, 7, 5, 1) for y in years),
            "VALORES DE LAMBDA VARIAVEIS NO TEMPO", "h", *(months(y, 70 if y == 2024 else 14, 7, 5, 1) for y in years),
        ),
        "penalid.dat": text("h", "h", " VAZMIN        3600.00                1", " DESVIO        7200.00"),
        "agrint.dat": text("h"),
    }  # fmt: skip


LIMIT_FILES: Files = {
    "dger.dat": dger(curve=1, least_output=1, plant_groups=1, formulas=1),
    "agrint.dat": text(
        "GROUPS", "   7   1   2  1.0000", "   7  11   2  0.5000", " 999", "LIMITS",
        "   7  11 2024 12 2024     60.     -1.", "   7   5 2025             80.     90.     TO THE SOUTH", " 999",
    ),
    "re.dat": text("h", "  1     1   2   4", "999", "h", "  1 12 2024  1 2025 0  150.00   BOTH", "999"),
    "ghmin.dat": text("h", "  1  12 2024  0  30.", "  1   5 2025  1  40.", "  1   3 POS   0  25.", "999"),
    "curva.dat": text(
        "h", " 001 011 001", "h", " 001       1000.00", " 002       1100.00", " 999", "h",
        "   1", "2024" + " " * 61 + "  20.0  20.0", months(2025, [30] * 6 + [10] * 6, 6, 5, 1),
        "   2", months(2024, 10, 6, 5, 1), months(2025, 10, 6, 5, 1), "9999",
    ),
    "modif.dat": tiny_deck()["modif.dat"] + text(" USINA    3", " VMINP    11 2024  50.000 '%'"),
    "confhd.dat": tiny_deck()["confhd.dat"].replace("2  40.00   EX      0", "2  40.00   EX      1"),
    "penalid.dat": tiny_deck()["penalid.dat"] + text(
        " GHMIN         1500.00                1", " GHMIN         1600.00                2", " TURBMX         900.00", " ELETRI        2000.00",
    ),
    "indices.csv": text("RESTRICAO-ELETRICA-ESPECIAL; ; limites.csv"),
    "limites.csv": text(
        "&RE; code; formula", "RE ; 20; 1.0ener_interc(2,1) + 0.5ger_usih(1)- 2*ger_usit( 1 )", "RE ; 21; ger_pee(1)",
        "RE-HORIZ-PER ; 20;2024/11;2025/01",
        "RE-LIM-FORM-PER-PAT ; 20; 2024/11; 2025/06; 1; -1.1e30; 120.00",
        "RE-LIM-FORM-PER-PAT ; 20; 2024/11; 2024/11; 2; -200; 1.1e30",
    ),
}  # fmt: skip

TINY_NETWORK: Files = {
    "gas_nodes.csv": text("node,latitude,longitude", "Port,-23,-43"),
    "gas_supply.csv": text("supply,node,kind,max_mcmd,cost_per_m3", "Terminal,Port,lng,1,0.1"),
    "gas_demand.csv": text("consumer,node,mcmd", "Town,Port,0.5"),
    "gas_plants.csv": text(
        "newave_code,plant,node,m3_per_mwh,lng_terminal",
        "2,OLD NAME,Port,250,",
        "3,GNL MAR,Port,200,Terminal",
        "77,GONE,Port,200,",
    ),
}


def edited(name: str, old: str, new: str, files: Files | None = None) -> Files:
    """The deck, or the given files, with a text replaced in one file."""
    files = dict(files or tiny_deck())
    assert old in files[name]
    return files | {name: files[name].replace(old, new)}


def write(folder: Path, files: Files) -> Path:
    folder.mkdir(parents=True, exist_ok=True)
    for name, content in files.items():
        (folder / name).write_bytes(content.encode("latin-1") if isinstance(content, str) else content)
    return folder
