"""How training ended, in words: what goes beside every result, and the cautions when it is unfinished."""

from collections.abc import Iterator

from hydrogas_pipeline.case.schema.limits import DEFICIT_OVER_FUEL
from hydrogas_pipeline.report.run import Run, quoted
from hydrogas_pipeline.report.words import STOP_REASONS, counted, listed, percent, price

LARGE_NET_GAP, HOPELESS_NET_GAP = 0.1, 0.5
_SOLVED_NET_GAP = 1e-3
_SETTLED_WITHIN, _SETTLED_OVER = 0.1, 3


def training_in_brief(run: Run) -> str:
    """The stop reason and the net gap of the policy that the opening's figures come from, in plain words."""
    if run.is_given:
        return training_summary(run)
    policy = run.policies[-1]
    stop = STOP_REASONS.get(policy["stop_reason"], f"stopped ({policy['stop_reason']})").replace("net gap", "gap")
    if policy["net_gap"] is None:
        return f"The search for the best plan {stop}. How far it is from the best is unknown."
    gap = percent(policy["net_gap"])
    return f"The search for the best plan {stop}. The costs that it can change are an estimated {gap} from their least."


def training_summary(run: Run) -> str:
    if run.is_given:
        return "These are another model's results: nothing was trained here, and that model's own gap is not known."
    sentences = []
    for policy in run.policies:
        gap = "its gap is unknown"
        if policy["gap"] is not None:
            gap = f"its gap is {percent(policy['gap'])}, and its net gap {percent(policy['net_gap'])}"
        stop = STOP_REASONS.get(policy["stop_reason"], f"stopped ({policy['stop_reason']})")
        name = f"{policy['operation']} policy" if run.has_gas else "policy"
        sentences.append(f"The {name} {stop} after {counted(policy['iterations'], 'iteration')}; {gap}.")
    if run.policies[0]["gap"] is not None:
        sentences.append("A net gap leaves out the costs that no decision changes.")
        if run.gaps_are_estimates:
            sentences.append("Under CVaR these gaps are estimates that tend to be too low, and no bounds.")
    if run.plant_months:
        sentences.append(
            f"After {counted(run.plant_months, run.step.name)} the plants are joined into equivalent reservoirs: "
            "the gaps and all results are that model's."
        )
    return " ".join([*sentences, _what_intervals_cover(run)]).strip()


def _what_intervals_cover(run: Run) -> str:
    if not run.replication:
        return "Intervals leave out training's own error." * (run.source != "all")
    if not (count := run.replication["replicas"]):
        return ""
    has_plan = run.has_gas and run.first("cut_states", "position", "operation = 'gas_plan_check'")
    return (
        f"The intervals of chances and of differences include training's error, from {counted(count, 'more seed')}. "
        "They cannot show a bias that all seeds share, such as that of too little training"
        + ", nor the error of the gas operator's plan for stocks and cargoes, which is made once" * bool(has_plan)
        + "."
    )


def training_cautions(run: Run) -> Iterator[str]:
    if run.is_given:
        return
    (costs,) = run.rows(
        f"SELECT (SELECT max(cost_per_mwh) FROM {run.view('monthly_deficit')}) AS deficit,"
        f" (SELECT max(cost_per_mwh) FROM {run.view('monthly_thermal')}) AS fuel"
    )
    if costs["deficit"] > DEFICIT_OVER_FUEL * (costs["fuel"] or 0) > 0:
        yield (
            f"The deficit cost of {costs['deficit']:g} {run.currency}/MWh drowns the plants' costs in the solver's "
            f"tolerances, so costs, gaps and prices may be wrong however long it trains. {100 * costs['fuel']:g} is "
            "enough for a deficit to be the last resort."
        )
        return
    yield from _gaps(run)
    yield from _unsettled_price(run)


def _gaps(run: Run) -> Iterator[str]:
    if run.policies[0]["gap"] is None:
        yield (
            "Planning is risk-averse, and this run has no gap to show. "
            "Training may be unfinished even if its lower bound has levelled off."
        )
        return
    large, unsure = [], []
    for policy in run.policies:
        name, net_gap = f" ({policy['operation']})" * run.has_gas, policy["net_gap"]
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
        effect = "Prices and probabilities may move with more training."
        if max(policy["net_gap"] for policy in run.policies) > HOPELESS_NET_GAP:
            effect = "Water values and prices are probably far too low: do not rely on them."
        yield (
            "The search for the best plan is unfinished: of the costs that it can change, a better one might save "
            f"{listed(large)}. {effect}"
        )
    if unsure:
        yield f"The plan's cost is known only roughly: its distance from the best may be as large as {listed(unsure)}."


def _unsettled_price(run: Run) -> Iterator[str]:
    """A move counts against the dearest year's price too, or every price near 0 would seem unsettled."""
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
        yield (
            f"The plan {run.step.name}'s SRMC in {run.areas[0]} has not settled: it lay between "
            f"{price(min(prices))} and {price(max(prices))} {run.currency}/MWh "
            f"over the last {counted(len(prices), 'iteration')}."
        )
