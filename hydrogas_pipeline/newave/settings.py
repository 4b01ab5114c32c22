"""case.toml: the horizon, inflow model, discount rate and risk aversion of dger.dat and cvar.dat."""

import json

import numpy as np
from inewave.newave import Cvar

from hydrogas_pipeline.case.schema import limits
from hydrogas_pipeline.importing.notes import NOTES_FILE, Effect
from hydrogas_pipeline.newave.files.deck import Deck, number
from hydrogas_pipeline.newave.tables import figure
from hydrogas_pipeline.newave.water.cascade import Site

_CASE = """\
# Imported from a NEWAVE deck; {notes} lists what was left out or approximated.
name = {name}
start = "{start}"  # the plan month
months = {months}  # reported: to December of the study's last year
buffer_months = {buffer}  # the post-study years: solved, not reported
buffer = "last_year"
buffer_given_months = {given}  # the tables give the first post-study year, and the others repeat it
discount_rate = {rate}  # a year
currency = "BRL"
{violation}
[horizon]
plant_months = {plant_months}  # then the equivalent reservoirs of ree.dat; 0 is plant by plant throughout

[inflows]
model = "newave"  # the deck's method; "hydrogas" is our own, with longer droughts
{last_year}openings = {openings}  # the deck's
max_order = {order}  # the deck's
yearly_term = {yearly}  # the deck's: NEWAVE's PAR(p)-A
recent_years = 0  # as in NEWAVE; 5 or 10 brings the model to the level of the record's last years

[training]
forward_paths = "plain"  # as NEWAVE draws them; "droughts" also trains the policy for years drier than it meets
stop = "net_gap"
net_gap = 0.1
{effort}

[simulation]
scenarios = 2000
"""
_EFFORT = """\
max_iterations = 10  # a study takes minutes on two cores; a national case gains from more
time_limit_s = 600"""
_EFFORT_WITH_GAS = """\
max_iterations = 5  # alike for both policies, and a study in ten minutes on two cores; prices gain from more
time_limit_s = 600  # for each policy
evaluation_paths = 150
replicas = 2"""
_VIOLATION = "violation_cost_per_hm3 = {cost}  # for minimum storage; made-up water costs ten times this\n"
_RISK = """
# The deck's CVaR: each month weighs (1 - weight) x mean + weight x mean of the costliest alpha share.
# Training's gap is then an estimate; a weight of 0 is risk-neutral.
[risk]
cvar_weight = {weight}  # NEWAVE's lambda
cvar_alpha = {alpha}
"""


def case_toml(deck: Deck, sites: dict[int, Site], violation_cost_per_hm3: float | None, *, with_gas: bool) -> str:
    horizon = deck.horizon
    deck.setting("duracao_periodo", "the length of a period in months", 1, 1)
    deck.note(
        "dger",
        f"NEWAVE's stop rules and its counts of paths are left out ({deck.option('num_forwards')} forward, "
        f"{deck.option('num_series_sinteticas')} scenarios): set those of case.toml. Months have their calendar hours",
    )
    _note_other_sampling(deck)
    text = _CASE.format(
        notes=NOTES_FILE,
        effort=_EFFORT_WITH_GAS if with_gas else _EFFORT,
        violation="" if violation_cost_per_hm3 is None else _VIOLATION.format(cost=figure(violation_cost_per_hm3, 0)),
        name=json.dumps(f"newave-{horizon.label(0)}"),
        start=horizon.label(0),
        months=horizon.months,
        buffer=12 * deck.post_years,
        plant_months=_plant_months(deck, sites),
        given=horizon.post_months,
        yearly=json.dumps(bool(deck.option("consideracao_media_anual_afluencias"))),
        openings=deck.setting("num_aberturas", "the number of openings", 1, limits.OPENINGS),
        last_year=_last_year(deck, sites),
        rate=figure(deck.setting("taxa_de_desconto", "the discount rate", 0, 100) / 100, 6),
        order=deck.setting("ordem_maxima_parp", "the inflow model's order", 0, 12),
    )
    if kind := deck.setting("cvar", "the switch for CVaR", 0, 2):
        alpha_pct, weight_pct = _cvar_pct(deck, varies=kind == 2)
        text += _RISK.format(weight=figure(weight_pct / 100, 6), alpha=figure(alpha_pct / 100, 6))
    return text


def _last_year(deck: Deck, sites: dict[int, Site]) -> str:
    """The last that every plant has. The record goes on after it, to condition the first months."""
    rows = [site.row for site in sites.values() if site.row.text[67:71].strip().isdigit()]
    years = [year for row in rows if (year := int(row.cells["ano_fim_historico"]))]
    return f"last_year = {min(years)}  # the deck's last that is fitted\n" if years else ""


def _note_other_sampling(deck: Deck) -> None:
    """Old decks have none of these lines, and so the older choice in each."""
    when_off = {
        "representacao_agregacao": "openings that are members of their clusters, not centroids",
        "matriz_correlacao_espacial": "one spatial correlation for the whole year",
        "considera_reamostragem_cenarios": "the same forward paths in every iteration",
    }
    others = [asked for option, asked in when_off.items() if deck.option(option) != 1]
    if deck.option("reducao_automatica_ordem") == 1:
        others.append("orders that are not lowered")
    if others:
        deck.note("dger", f"inflows are sampled as in today's NEWAVE, not with {'; '.join(others)}", Effect.APPROXIMATE)


def _plant_months(deck: Deck, sites: dict[int, Site]) -> int:
    """A case has one seam, so it is the latest of ree.dat's."""
    seams = {site.individual_months for site in sites.values()}
    if len(seams) > 1:
        deck.note("ree", f"all plants join their reservoirs together, after {max(seams)} months", Effect.APPROXIMATE)
    elif not max(seams):
        message = "NEWAVE has equivalent reservoirs from the start; here the plan month is by plant, under their rules"
        deck.note("ree", message, Effect.APPROXIMATE)
    return max(seams) or 1


def _cvar_pct(deck: Deck, varies: bool) -> tuple[float, float]:
    """Alpha is the share of costliest outcomes (not a confidence level), and lambda their weight, as in [risk]."""
    lines = deck.lines("cvar")
    constants = [number(word) for word in lines[2].split()[:2]] if len(lines) > 2 else []
    if len(constants) < 2 or constants[0] is None or constants[1] is None:
        raise deck.fault("cvar", "should give alpha and lambda, in per cent", 3)
    alpha_pct, weight_pct = constants[0], constants[1]
    if varies:
        parsed = deck.parse("cvar", Cvar, lines)
        means = []
        for frame, constant in ((parsed.alfa_variavel, alpha_pct), (parsed.lambda_variavel, weight_pct)):
            if frame is None:
                raise deck.fault("cvar", "is cut short: it lacks alpha or lambda by month")
            values = deck.monthly("cvar", frame.fillna({"valor": 0}), "alpha or lambda")[: deck.horizon.months]
            means.append(float(np.where(values > 0, values, constant).mean()))
        alpha_pct, weight_pct = means
        message = f"alpha and lambda vary by month; their means are used, {alpha_pct:.1f}% and {weight_pct:.1f}%"
        deck.note("cvar", message, Effect.APPROXIMATE)
    if not (0 < alpha_pct <= 100 and 0 <= weight_pct <= 100):
        message = f"alpha ({alpha_pct:g}) and lambda ({weight_pct:g}) must be percentages, alpha above 0"
        raise deck.fault("cvar", message, 3)
    return alpha_pct, weight_pct
