"""One month of the gas network, for the whole-tree LP. Flows are in mcmd and stocks in million m³."""

import itertools
import math
from collections import defaultdict

MILLION = 1e6


def outcomes(tree, t, start):
    """(probability, {(supply, pipeline): its row of `gas_outcomes`}) for each way that month t can turn out."""
    things = defaultdict(list)
    for row in tree.rows("gas_outcomes", t) if tree.with_gas else ():
        things[row["supply"], row["pipeline"]].append(row)
    each = [zip(_odds(rows, start.get(("outcome", thing))), rows, strict=True) for thing, rows in things.items()]
    for drawn in itertools.product(*each):
        if probability := math.prod(odds for odds, _ in drawn):
            yield probability, dict(zip(things, (row for _, row in drawn), strict=True))


def _odds(rows, last):
    """An outcome with a mean length ends with one chance in that many, and starts as often as it ends."""
    before = next((row for row in rows if row["outcome"] == last), None)
    if before is None:
        return [row["probability"] for row in rows]
    normal = sum(row["probability"] for row in rows if row["mean_months"] is None)
    if before["mean_months"]:
        odds = [(1 - 1 / before["mean_months"]) * (row is before) for row in rows]
    else:
        odds = [row["probability"] / row["mean_months"] / normal if row["mean_months"] else 0 for row in rows]
    rest = (1 - sum(odds)) / normal
    return [its if row["mean_months"] else rest * row["probability"] for its, row in zip(odds, rows, strict=True)]


def add_gas_network(tree, t, burnt, start, end):
    """Adds the month's network, with `burnt` {node: mcmd} going to plants. Fills `end`, and returns the cost."""
    net = defaultdict(tree.zero)
    taken, sent, stored = {}, {}, defaultdict(tree.zero)
    cost = _supplies(tree, t, net, taken, burnt, start, end)
    cost += _pipelines(tree, t, net, sent)
    cost += _consumers(tree, t, net)
    cost += _storages(tree, t, net, stored, start, end)
    cost += _contracts(tree, t, taken, start, end)
    cost += _contract_gas_in_store(tree, t, taken, sent, stored, start, end)
    _no_gas_returns(tree, t, taken, sent, start)
    for node in tree.given("gas_nodes"):
        tree.require(net[node["node"]] - burnt[node["node"]] == 0)
    return cost * MILLION


def _supplies(tree, t, net, taken, burnt, start, end):
    cost, bought = tree.zero(), defaultdict(tree.zero)
    end.update({key: order for key, order in start.items() if key[0] == "order"})
    for supply in tree.rows("gas_supply"):
        if supply["lead_months"] and supply["t"] == t + supply["lead_months"]:
            end["order", supply["supply"], supply["t"]] = tree.variable(supply["min_mcmd"], supply["max_mcmd"])

    for supply in tree.rows("gas_supply", t):
        name, own = supply["supply"], burnt["through", supply["supply"]]
        low, high = (supply[limit] * tree.available.get((name, None), 1) for limit in ("min_mcmd", "max_mcmd"))
        if not supply["lead_months"]:
            output, flared = tree.variable(low, high), tree.variable(0, low)
        else:
            output = own + (start["order", name, t] if t >= supply["lead_months"] else _cargo(tree, supply))
            flared = tree.variable()
            tree.require(output - flared <= high)
        tree.require(output - flared - own >= 0)
        taken[name] = output - flared
        bought[supply["market"]] += output
        net[supply["node"]] += output - flared
        cost += (supply["cost_per_m3"] * (output - own) + supply["flare_cost_per_m3"] * flared) * tree.days(t)
    for name in {row["lng_terminal"] for row in tree.rows("gas_plants", t)} - {None, *taken}:
        tree.require(burnt["through", name] + tree.variable() == 0)
    return cost + _markets(tree, t, bought)


def _markets(tree, t, bought):
    """What is bought fills the steps, each at the sum of the costs up to it."""
    cost, rows = tree.zero(), sorted(tree.rows("gas_markets", t), key=lambda row: row["above_mcmd"])
    for market in dict.fromkeys(row["market"] for row in rows):
        steps = [row for row in rows if row["market"] == market]
        edges = [0, *(row["above_mcmd"] for row in steps), math.inf]
        parts = [tree.variable(0, high - low) for low, high in itertools.pairwise(edges)]
        tree.require(sum(parts, tree.zero()) - bought[market] == 0)
        for part, price in zip(parts[1:], itertools.accumulate(row["cost_per_m3"] for row in steps), strict=True):
            cost += price * part * tree.days(t)
    return cost


def _cargo(tree, supply):
    """What was ordered before the study began."""
    mcmd = supply["min_mcmd"]
    for cargo in tree.given("lng_cargoes"):
        if (cargo["supply"], cargo["month"]) == (supply["supply"], supply["month"]):
            mcmd = cargo["mcmd"] * tree.case.settings.scale.gas_supply
    return tree.variable(mcmd, mcmd)


def _reached(tree, t, node, avoiding=None):
    """The nodes that gas can get to from this one."""
    found, pipelines = {node}, [row for row in tree.rows("pipelines", t) if row["max_mcmd"] > 0]
    for _ in pipelines:
        found |= {row["to_node"] for row in pipelines if row["from_node"] in found} - {avoiding}
    return found


def _entering(tree, t, nodes, taken, sent, not_from=None):
    """What these nodes get from their supplies and from other nodes."""
    mcmd = tree.zero()
    for supply in tree.rows("gas_supply", t):
        if supply["node"] in nodes:
            mcmd += taken[supply["supply"]]
    for row in tree.rows("pipelines", t):
        if row["to_node"] in nodes and row["from_node"] not in {*nodes, not_from}:
            mcmd += (1 - row["loss"]) * sent[row["pipeline"]]
    return mcmd


def _no_gas_returns(tree, t, taken, sent, start):
    """In every ring, whether or not circling would pay."""
    in_rings = [row for row in tree.rows("pipelines", t) if row["from_node"] in _reached(tree, t, row["to_node"])]
    for row in in_rings:
        sender, receiver = row["from_node"], row["to_node"]
        feeders = {
            node for node in _reached(tree, t, sender) - {receiver} if sender in _reached(tree, t, node, receiver)
        }
        for nodes in ({sender}, feeders):
            most = _entering(tree, t, nodes, taken, sent, receiver) + sum(other["min_mcmd"] for other in in_rings)
            for storage in tree.rows("gas_storage", t):
                if storage["node"] in nodes:
                    before = start.get(("stock", storage["storage"]), storage["initial_mcm"])
                    most += before * ((1 - storage["boil_off"]) / tree.days(t))
            tree.require(most - sent[row["pipeline"]] >= 0)


def _pipelines(tree, t, net, flows):
    cost = tree.zero()
    for pipeline in tree.rows("pipelines", t):
        sent = flows[pipeline["pipeline"]] = tree.variable(
            pipeline["min_mcmd"], pipeline["max_mcmd"] * tree.available.get((None, pipeline["pipeline"]), 1)
        )
        net[pipeline["from_node"]] -= sent
        net[pipeline["to_node"]] += (1 - pipeline["loss"]) * sent
        cost += pipeline["cost_per_m3"] * sent * tree.days(t)
    return cost


def _consumers(tree, t, net):
    cost = tree.zero()
    for consumer in tree.rows("gas_demand", t):
        tranches = [row for row in tree.rows("gas_tranches", t) if row["consumer"] == consumer["consumer"]]
        price = consumer["deficit_cost_per_m3"]
        parts = [(row["share"], row["cost_per_m3"]) for row in tranches]
        parts.append((max(0, 1 - sum(share for share, _ in parts)), tree.firm_cost() if price is None else price))
        net[consumer["node"]] -= consumer["mcmd"]
        for share, cost_per_m3 in parts:
            cut = tree.variable(0, share * consumer["mcmd"])
            net[consumer["node"]] += cut
            cost += cost_per_m3 * cut * tree.days(t)
    return cost


def _storages(tree, t, net, stored, start, end):
    cost = tree.zero()
    vent_cost = max([tree.firm_cost()] + [row["flare_cost_per_m3"] for row in tree.rows("gas_supply", t)])
    for storage in tree.rows("gas_storage", t):
        key = "stock", storage["storage"]
        before = start.get(key, storage["initial_mcm"])
        after = end[key] = tree.variable(0, storage["max_mcm"])
        injected = tree.variable(0, storage["max_injection_mcmd"])
        withdrawn = tree.variable(0, storage["max_withdrawal_mcmd"])
        vented = tree.variable()
        tree.require(after == (injected - withdrawn) * tree.days(t) + (1 - storage["boil_off"]) * before - vented)
        net[storage["node"]] += withdrawn - injected
        stored[storage["node"]] += injected - withdrawn
        cost += storage["cost_per_m3"] * injected * tree.days(t) + vent_cost * vented
        if t == tree.horizon - 1:
            cost += storage["terminal_value_per_m3"] * (storage["max_mcm"] - after)
    return cost


def _contracts(tree, t, net_output, start, end):
    cost, days = tree.zero(), tree.days(t)
    for contract in tree.rows("take_or_pay", t):
        name = contract["supply"]
        taken = net_output.get(name, 0)
        paid_not_taken, recovered = tree.variable(), tree.variable()
        bought = taken - recovered + paid_not_taken
        tree.require(bought >= contract["monthly_min_mcmd"])
        tree.require(recovered <= taken)
        cost += contract["price_per_m3"] * (paid_not_taken - recovered) * days

        before = start.get(("makeup", name), contract["initial_makeup_mcm"])
        after = end["makeup", name] = tree.variable(0, contract["max_makeup_mcm"])
        tree.require(recovered * days <= before)
        tree.require(after <= (paid_not_taken - recovered) * days + before)

        bought_this_year = bought * days + start.get(("bought", name), 0)
        months = [row for row in tree.rows("take_or_pay") if row["supply"] == name]
        year = [row for row in months if _contract_year(row) == _contract_year(contract)]
        if t < max(row["t"] for row in year):
            end["bought", name] = bought_this_year
            continue
        first = min(months, key=lambda row: row["t"])
        if first in year and first["initial_owed_mcm"] is not None:
            tree.require(bought_this_year >= first["initial_owed_mcm"] * _share_in_horizon(tree, year))
        else:
            tree.require(bought_this_year >= sum(row["yearly_min_mcmd"] * tree.days(row["t"]) for row in year))
    return cost


def _share_in_horizon(tree, year):
    """Of a contract year's minimum, or of its days if it has none."""
    days, last = [(row["yearly_min_mcmd"], tree.days(row["t"])) for row in year], year[-1]
    while _contract_year(last := last | {"month": tree.case.step.add(last["month"], 1)}) == _contract_year(year[0]):
        hours = tree.case.settings.hours_per_month or 24 * tree.case.step.days(last["month"])
        days.append((last["yearly_min_mcmd"], hours / 24))
    volumes = [count * (mcmd if any(mcmd for mcmd, _ in days) else 1) for mcmd, count in days]
    return sum(volumes[: len(year)]) / sum(volumes)


def _contract_gas_in_store(tree, t, taken, sent, stored, start, end):
    """Gas taken under a contract is used, held in a store that it can reach, or paid for."""
    cost, days = tree.zero(), tree.days(t)
    node_of = {row["supply"]: row["node"] for row in tree.rows("gas_supply", t)}
    prices = {row["supply"]: row["price_per_m3"] for row in tree.rows("take_or_pay", t) if row["supply"] in node_of}
    used = {name: tree.variable() for name in prices}
    for name, price in prices.items():
        held = end["held", name] = tree.variable(0, 0) if t == tree.horizon - 1 else tree.variable()
        paid_mcm = tree.variable()
        tree.require(held + paid_mcm - (taken[name] - used[name]) * days - start.get(("held", name), 0) >= 0)
        cost += price * paid_mcm
    for name in prices:
        nodes = _reached(tree, t, node_of[name])
        sharing = [other for other in prices if node_of[other] in nodes]
        gone = _entering(tree, t, nodes, taken, sent) - sum((stored[node] for node in nodes), tree.zero())
        stocks = [end["stock", row["storage"]] for row in tree.rows("gas_storage", t) if row["node"] in nodes]
        tree.require(gone - sum(used[other] for other in sharing) >= 0)
        tree.require(sum(stocks, tree.zero()) - sum(end["held", other] for other in sharing) >= 0)
    return cost


def _contract_year(row):
    return row["month"].year - (row["month"].month < row["year_start_month"])
