"""Notes on what the case has no place for, so that nothing in a deck is dropped in silence."""

import re

from hydrogas_pipeline.importing.notes import Effect, Note
from hydrogas_pipeline.newave.files.deck import Deck

# A file's part, the switch of dger.dat that puts it to use and what it holds.
_FILES = {
    "agrint": ("agrupamento_livre", "joint limits on groups of lines"),
    "ghmin": ("considera_ghmin", "minimum hydro generation"),
    "re": ("restricoes_eletricas", "electrical limits on groups of hydro plants"),
    "curva": ("curva_aversao", "the security curve of minimum stored energy"),
    "sar": ("sar", "the risk aversion surface"),
    "itaipu": ("restricao_itaipu", "Itaipu's own limits"),
    "bid": ("bid", "demand-side bids"),
    "elnino": ("el_nino", "El Niño phases"),
    "ensoaux": ("enso", "the ENSO index"),
    "gee": ("restricoes_emissao_gee", "emission limits"),
    "clasgas": ("restricoes_fornecimento_gas", "NEWAVE's own limits on gas supply"),
    "loss": ("perdas_rede_transmissao", "transmission losses"),
    "c_adic": ("considera_carga_adicional", "additional loads"),
    "dsvagua": ("outros_usos_da_agua", "withdrawals"),
    "adterm": ("despacho_antecipado_gnl", "anticipated dispatch"),
    "manutt": ("num_anos_manutencao_utes", "thermal maintenance"),
    "cvar": ("cvar", "risk aversion"),
}
# Files that have no switch, and that bear on the results only if they hold figures.
_IF_FILLED = {
    "gtminpat": "factors that shape minimum thermal generation by block",
    "cdefvar": "deficit costs that vary in time",
}
_SWITCHES = {
    "considera_geracao_eolica": "uncertain wind farms, whose output is then missing: add it to fixed_generation.csv",
    "restricao_lpp_turbinamento_maximo_ree": "piecewise-linear turbine limits by equivalent reservoir",
    "restricao_lpp_defluencia_maxima_ree": "piecewise-linear outflow limits by equivalent reservoir",
    "restricao_lpp_turbinamento_maximo_uhe": "piecewise-linear turbine limits by plant",
    "restricao_lpp_defluencia_maxima_uhe": "piecewise-linear outflow limits by plant",
    "fcf_pos_estudo": "another study's future cost, so water left at the end is worth nothing: set buffer_months",
    "estacoes_bombeamento": "pumping stations",
    "canal_desvio": "diversion channels",
    "restricoes_rhq": "hydraulic limits on flow (RHQ)",
    "restricoes_rhv": "hydraulic limits on volume (RHV)",
    "num_anos_pre_estudo": "the static years before the study",
    "racionamento_preventivo": "the option of preventive rationing in the final simulation",
}
_OTHERS = {
    "postos.dat": "names of flow stations, not needed",
    "cadterm.dat": "register of thermal units, not needed",
    "selcor.dat": "settings of NEWAVE's solver, not needed",
    "shist.dat": "the recorded years that NEWAVE may simulate; `simulation.source` chooses here",
    "abertura.dat": "NEWAVE's openings by month; `inflows.openings` chooses here",
    "polinjus.csv": "tailrace curves, which this deck does not use",
    "tecno.dat": "technologies and their emissions, not needed",
    "volref_saz.dat": "the storages at which NEWAVE linearises head and evaporation; here they follow storage",
    "volumes-referencia.csv": "the storages at which NEWAVE linearises head and evaporation; here they follow storage",
}


def note_leftovers(deck: Deck) -> None:
    """Call it last: it accounts for every file that nothing else has read."""
    for switch, subject in _SWITCHES.items():
        if deck.option(switch):
            deck.note("dger", f"left out: {subject}", Effect.LEFT_OUT)
    for role, (switch, subject) in _FILES.items():
        if deck.name(role) in deck.opened:
            continue
        if deck.option(switch):
            deck.note(role, f"left out: {subject}", Effect.LEFT_OUT)
        elif deck.has(role):
            deck.note(role, f"not used, as {deck.name('dger')} switches off {subject}", Effect.NONE)
    for role, subject in _IF_FILLED.items():
        if deck.has(role) and re.search(rb"\d\.", deck.content(role)):
            deck.note(role, f"left out: {subject}", Effect.LEFT_OUT)
        elif deck.has(role):
            deck.note(role, f"has no {subject}", Effect.NONE)
    told = deck.opened | {note.file for note in deck.notes}
    for name in deck.source.names:
        if name not in told:
            known = _OTHERS.get(name.lower())
            deck.notes.append(Note(name, known or "not read", effect=Effect.NONE if known else Effect.SLIGHT))
