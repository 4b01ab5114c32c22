"""How training ended, in words: what goes beside every result, and the cautions when it is unfinished."""

from collections.abc import Iterator

from hydrogas_pipeline.case.schema.limits import DEFICIT_OVER_FUEL
from hydrogas_pipeline.report.language import _, ngettext, spoken
from hydrogas_pipeline.report.run import Run, quoted
from hydrogas_pipeline.report.terms import stop_reason, term
from hydrogas_pipeline.report.words import listed, percent, price, sentences

LARGE_NET_GAP, HOPELESS_NET_GAP = 0.1, 0.5
_SOLVED_NET_GAP = 1e-3
_SETTLED_WITHIN, _SETTLED_OVER = 0.1, 3


def training_in_brief(run: Run) -> str:
    """The stop reason and the net gap of the policy that the opening's figures come from, in plain words."""
    if run.is_given:
        return training_summary(run)
    policy = run.policies[-1]
    stop = stop_reason("gap" if policy["stop_reason"] == "net_gap" else policy["stop_reason"])
    if policy["net_gap"] is None:
        return _("The search for the best plan {stop}. How far it is from the best is unknown.", stop=stop)
    gap = percent(policy["net_gap"])
    return _(
        "The search for the best plan {stop}. The costs that it can change are an estimated {gap} from their least.",
        stop=stop,
        gap=gap,
    )


def training_summary(run: Run) -> str:
    if run.is_given:
        return _("These are another model's results: nothing was trained here, and that model's own gap is not known.")
    parts = []
    for policy in run.policies:
        operation, stop = term(policy["operation"]), stop_reason(policy["stop_reason"])
        iterations = ngettext("{count} iteration", "{count} iterations", policy["iterations"])
        ending = _("The policy {stop} after {iterations}", stop=stop, iterations=iterations)
        if run.has_gas:
            ending = _(
                "The {operation} policy {stop} after {iterations}",
                operation=operation,
                stop=stop,
                iterations=iterations,
            )
        gaps = _("its gap is unknown")
        if policy["gap"] is not None:
            gaps = _(
                "its gap is {gap}, and its net gap {net_gap}",
                gap=percent(policy["gap"]),
                net_gap=percent(policy["net_gap"]),
            )
        parts.append(f"{ending}; {gaps}.")
    if run.policies[0]["gap"] is not None:
        parts.append(_("A net gap leaves out the costs that no decision changes."))
        if run.gaps_are_estimates:
            parts.append(_("Under CVaR these gaps are estimates that tend to be too low, and no bounds."))
    if run.plant_months:
        parts.append(
            _(
                "After {period} the plants are joined into equivalent reservoirs: the gaps and all results are that "
                "model's.",
                period=run.steps(run.plant_months),
            )
        )
    return sentences(*parts, _what_intervals_cover(run))


def _what_intervals_cover(run: Run) -> str:
    if not run.replication:
        return _("Intervals leave out training's own error.") * (run.source != "all")
    if not (count := run.replication["replicas"]):
        return ""
    has_plan = run.has_gas and run.first("cut_states", "position", "operation = 'gas_plan_check'")
    is_made_once = has_plan and not run.first("cut_states", "position", "kind = 'gas_outlook'")  # in earlier versions
    return sentences(
        ngettext(
            "The intervals of chances and of differences include training's error, from {count} more seed.",
            "The intervals of chances and of differences include training's error, from {count} more seeds.",
            count,
        ),
        _("They cannot show a bias that all seeds share, such as that of too little training."),
        _("Nor do they include the error of the gas operator's plan for stocks and cargoes, which is made once.")
        * bool(is_made_once),
    )


def _is_trained_as_newave(run: Run) -> bool:
    """Such a policy keeps a large gap however well its prices have settled."""
    return run.is_risk_averse and run.settings.get("training.forward_paths") == "plain"


def doubt_of_price(run: Run) -> str:
    """For the price's own tile, which may be read without the cautions."""
    if run.is_given:
        return ""
    if (run.policies[-1]["net_gap"] or 0) > HOPELESS_NET_GAP and not _is_trained_as_newave(run):
        return _("Not to be relied on")
    return _("Not settled") if any(_unsettled_price(run)) else ""


def training_cautions(run: Run) -> Iterator[str]:
    if run.is_given:
        return
    (costs,) = run.rows(
        f"SELECT (SELECT max(cost_per_mwh) FROM {run.view('monthly_deficit')}) AS deficit,"
        f" (SELECT max(cost_per_mwh) FROM {run.view('monthly_thermal')}) AS fuel"
    )
    if costs["deficit"] > DEFICIT_OVER_FUEL * (costs["fuel"] or 0) > 0:
        cost, enough = (spoken().digits(f"{each:g}") for each in (costs["deficit"], 100 * costs["fuel"]))
        yield (
            _(
                "The deficit cost of {cost} {currency}/MWh drowns the plants' costs in the solver's tolerances, so "
                "costs, gaps and prices may be wrong however long it trains. {enough} is enough for a deficit to be "
                "the last resort.",
                cost=cost,
                currency=run.currency,
                enough=enough,
            )
        )
        return
    yield from _gaps(run)
    yield from _unsettled_price(run)


def _gaps(run: Run) -> Iterator[str]:
    if run.policies[0]["gap"] is None:
        yield (
            _(
                "Planning is risk-averse, and this run has no gap to show. Training may be unfinished even if its "
                "lower bound has levelled off."
            )
        )
        return
    large, unsure = [], []
    for policy in run.policies:
        name, net_gap = f" ({term(policy['operation'])})" * run.has_gas, policy["net_gap"]
        cost = policy["risk_adjusted_cost"] or policy["expected_cost"]
        error = 1.96 * (policy["risk_adjusted_cost_se"] or policy["expected_cost_se"] or 0)
        most = net_gap + error / max(
            cost - (policy["unavoidable_cost"] or policy["fixed_cost"] or 0), 1e-3 * abs(cost), 1
        )
        if net_gap > LARGE_NET_GAP:
            large.append(f"{percent(net_gap)}{name}")
        elif most > 2 * LARGE_NET_GAP:
            unsure.append(f"{percent(most)}{name}")
    if large:
        effect = _("Prices and probabilities may move with more training.")
        if _is_trained_as_newave(run):
            effect = _(
                "Like NEWAVE's, this plan is trained on ordinary years, and is ill prepared for the long droughts that "
                "CVaR weighs. Set its prices beside NEWAVE's: those of a plan trained for such droughts "
                "(training.forward_paths) may be much higher."
            )
        elif max(policy["net_gap"] for policy in run.policies) > HOPELESS_NET_GAP:
            effect = _("Water values and prices are probably far too low: do not rely on them.")
        shares = listed(large)
        yield sentences(
            _(
                "The search for the best plan is unfinished: of the costs that it can change, a better one might save "
                "{shares}.",
                shares=shares,
            ),
            effect,
        )
    if unsure:
        yield _(
            "The plan's cost is known only roughly: its distance from the best may be as large as {unsure}.",
            unsure=listed(unsure),
        )


def _unsettled_price(run: Run) -> Iterator[str]:
    """A move counts against the highest yearly price too, or every price near 0 would seem unsettled."""
    if (run.policies[-1]["net_gap"] or 0) <= _SOLVED_NET_GAP:
        return
    here = f"operation = '{run.best_operation}' AND area = {quoted(run.areas[0])}"
    last = run.rows(
        f"SELECT value_per_mwh FROM {run.view('first_month_convergence')} AND {here} AND kind = 'srmc' "
        f"ORDER BY iteration DESC LIMIT {_SETTLED_OVER}"
    )
    prices = [row["value_per_mwh"] for row in last]
    scale = max([*prices, run.first("srmc_annual", "srmc DESC", here)["srmc"]])
    if prices and max(prices) - min(prices) > _SETTLED_WITHIN * scale + 0.005:
        low, high, count = price(min(prices)), price(max(prices)), len(prices)
        yield (
            _(
                "The plan {step}'s marginal cost in {area} has not settled: it lay between {low} and {high} "
                "{currency}/MWh over the last {count} iterations.",
                step=run.step.name,
                area=run.areas[0],
                low=low,
                high=high,
                currency=run.currency,
                count=count,
            )
        )
