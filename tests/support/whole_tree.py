"""The model as one LP over the whole scenario tree: the reference that SDDP is tested against.

It shares no code with the product's model or solver, but for one price (see `firm_cost`). It is written to be read, not
to be fast. Every quantity is in the units of the case's tables.
"""

import calendar
import itertools
import math
from collections import defaultdict
from datetime import timedelta

import highspy

from hydrogas_pipeline.model.system import System
from tests.support.tree_gas import add_gas_network, outcomes

HM3_PER_M3S_HOUR = 0.0036


def optimum(case, operation):
    """The least expected (under CVaR, risk-adjusted) cost of `unconstrained` or `integrated` operation."""
    tree = Tree(case, with_gas=operation == "integrated")
    return tree.minimise(tree.future(0, {}))


def month_optimum(case, operation, t, opening, storage_hm3, extra_mw=None, extra_hm3=None):
    """The least cost from month t on, in that month's money, given its opening (by name) and start storages.

    `extra_mw` {(area, block): MW} and `extra_hm3` {plant: hm³} are gifts of power and water in that month.
    """
    tree = Tree(case, with_gas=operation == "integrated")
    state = {("water", plant): hm3 for plant, hm3 in storage_hm3.items()}
    cost, state = tree.month(t, tree.openings(t)[opening][1], state, extra_mw or {}, extra_hm3 or {})
    return tree.minimise(cost * tree.discount(t) + tree.future(t + 1, state)) / tree.discount(t)


def gas_check_optimum(case, t, wanted_mcmd):
    """The least cost of month t's gas check, given each plant's gas use. For cases without gas states."""
    tree = Tree(case, with_gas=True)
    cost, burnt = tree.zero(), defaultdict(tree.zero)
    for plant in tree.rows("gas_plants", t):
        wanted = wanted_mcmd[plant["plant"]]
        rationed = tree.variable(0, wanted)
        for place in (plant["node"], ("through", plant["lng_terminal"])):
            burnt[place] += wanted - rationed
        cost += tree.plant_rationing_cost(plant, t) * rationed * 1e6 * tree.days(t)
    return tree.minimise(cost + add_gas_network(tree, t, burnt, {}, {}))


class Tree:
    def __init__(self, case, with_gas):
        self.case, self.with_gas, self.horizon = case, with_gas, len(case.months)
        self.lp = highspy.Highs()
        self.lp.silent()
        self.lp.setOptionValue("dual_feasibility_tolerance", 1e-10)
        self._rows, self.is_weekly = {}, case.settings.step == "week"
        self._system, self.available = System(case), {}
        """{(supply, pipeline), one of them None: its share of its limits}, in the month being added."""
        self.top_deficit_cost = max(row["cost_per_mwh"] for row in self.rows("deficit"))
        self.money = 100 * self.top_deficit_cost  # the LP's unit of money, so that any currency solves alike

    # The data

    def rows(self, table, t=None):
        """The rows in force in month t, or in every month."""
        if table not in self._rows:
            self._rows[table] = self.case.monthly(table).to_dicts()
        return [row for row in self._rows[table] if t in (None, row["t"])]

    def given(self, table):
        return self.case.tables[table].to_dicts() if table in self.case.tables else []

    def hours(self, t):
        return float(self.case.hours[t])

    def days(self, t):
        return self.hours(t) / 24

    def discount(self, t):
        return (1 + self.case.settings.discount_rate) ** (-t / (52 if self.is_weekly else 12))

    def openings(self, t):
        """{opening: (probability, {plant: lateral m³/s})}"""
        openings = {}
        for row in self.given("inflow_openings"):
            if row["month"] == self.case.months[t]:
                m3s = row["inflow_m3s"] * self.case.settings.scale.inflows
                openings.setdefault(row["opening"], (row["probability"], {}))[1][row["plant"]] = m3s
        return openings

    def dates(self, t):
        """Every day of the month, or of the week. A year's last week runs to its end."""
        first = self.case.months[t]
        count = calendar.monthrange(first.year, first.month)[1]
        if self.is_weekly:
            count = 32 - first.day if (first.month, first.day > 22) == (12, True) else 7
        return [first + timedelta(k) for k in range(count)]

    def mwh_per_hm3(self, plant, t):
        """The most that its water can give, by any route."""
        if plant is None:
            return 0
        own = sum(row["productivity_mw_per_m3s"] for row in self.rows("hydro", t) if row["plant"] == plant)
        others = [
            self.mwh_per_hm3(row["to_plant"], t) for row in self.rows("waterways", t) if row["from_plant"] == plant
        ]
        return max([own / HM3_PER_M3S_HOUR + self.mwh_per_hm3(self.downstream(t)[plant], t), *others])

    def downstream(self, t):
        """{plant: the next plant down or None}, with the plants that do not exist yet as their first rows have it."""
        first_rows_last = sorted(self.given("hydro"), key=lambda row: str(row["since"] or ""), reverse=True)
        return {row["plant"]: row["downstream"] for row in first_rows_last + self.rows("hydro", t)}

    def violation_cost(self):
        if self.case.settings.violation_cost_per_hm3 is not None:
            return self.case.settings.violation_cost_per_hm3
        most = max(self.mwh_per_hm3(plant, t) for t in range(self.horizon) for plant in self.downstream(t))
        return 1.1 * self.top_deficit_cost * most

    def firm_cost(self):
        """Dear limits raise it. The product is free to say how far; `test_priorities.py` tests that it is enough."""
        usual = 2 * self.top_deficit_cost / min(row["m3_per_mwh"] for row in self.rows("gas_plants"))
        return max(usual, self._system.priorities.firm_gas_per_m3) if self.given("limits") else usual

    def plant_rationing_cost(self, plant, t):
        """Per m³, in the gas check."""
        if plant["deficit_cost_per_m3"] is not None:
            return plant["deficit_cost_per_m3"]
        if plant["alt_fuel_cost_per_mwh"] is None:
            return self.top_deficit_cost / plant["m3_per_mwh"]
        on_gas = next(row["cost_per_mwh"] for row in self.rows("thermal", t) if row["plant"] == plant["plant"])
        return max(0, plant["alt_fuel_cost_per_mwh"] - on_gas) / plant["m3_per_mwh"]

    # The LP

    def zero(self):
        return self.lp.expr(0.0)

    def variable(self, lower=0.0, upper=math.inf):
        return self.lp.addVariable(lower, upper)

    def require(self, constraint):
        self.lp.addConstr(constraint)

    def minimise(self, cost):
        self.lp.minimize(cost * (1 / self.money))
        assert self.lp.getModelStatus() == highspy.HighsModelStatus.kOptimal, self.lp.getModelStatus()
        return self.lp.getObjectiveValue() * self.money

    # The model

    def future(self, t, state):
        """The cost of months t and after: (1 - weight) x mean + weight x CVaR over month t's openings.

        CVaR is the least, over a threshold, of threshold + mean excess over it / alpha.
        """
        if t == self.horizon:
            return self.zero()
        weight, alpha = self.case.settings.risk.cvar_weight, self.case.settings.risk.cvar_alpha
        mean, cvar = self.zero(), self.zero()
        threshold = self.variable(-math.inf)
        for (wet, inflow_m3s), (working, rows) in itertools.product(
            self.openings(t).values(), outcomes(self, t, state)
        ):
            probability, self.available = wet * working, {thing: row["share"] for thing, row in rows.items()}
            cost, end_state = self.month(t, inflow_m3s, state, {}, {})
            end_state |= {("outcome", thing): row["outcome"] for thing, row in rows.items()}
            total = cost * self.discount(t) + self.future(t + 1, end_state)
            mean += probability * total
            if weight:
                excess = self.variable()
                self.require(excess >= total * (1 / self.money) - threshold)
                cvar += probability / alpha * excess
        return (1 - weight) * mean + weight * self.money * (threshold + cvar)

    def month(self, t, inflow_m3s, start, extra_mw, extra_hm3):
        """Adds one month on one path. Returns its cost and its end state."""
        end = {}
        power = defaultdict(self.zero, {key: self.zero() + mw for key, mw in extra_mw.items()})
        burnt = defaultdict(self.zero)
        self.counted = defaultdict(self.zero)  # by (quantity, name, block), for the joint limits
        cost = self.water(t, inflow_m3s, extra_hm3, power, start, end)
        cost += self.thermal(t, power, burnt, self.ordered(t, start, end))
        cost += self.network(t, power)
        cost += self.limits(t, start, end) + self.terminal(t, end)
        if self.with_gas:
            cost += add_gas_network(self, t, burnt, start, end)
        return cost, end

    def block_hours(self, t):
        return {row["block"]: row["share"] * self.hours(t) for row in self.rows("blocks", t)}

    def water(self, t, inflow_m3s, extra_hm3, power, start, end):
        hm3_per_m3s, penalty = self.hours(t) * HM3_PER_M3S_HOUR, self.violation_cost()
        downstream, shares = self.downstream(t), {block: h / self.hours(t) for block, h in self.block_hours(t).items()}
        net_m3s = defaultdict(self.zero)  # by (plant, block): what arrives from upstream, less what leaves
        kept = {name: self.zero() for name in downstream}  # stored, evaporated and withdrawn
        spilled, cost = self.spillways(t, net_m3s)

        for plant in self.rows("hydro", t):
            name, low, high = plant["plant"], plant["min_storage_hm3"], plant["max_storage_hm3"]
            before = start.get(("water", name), plant["initial_storage_hm3"])
            after = end["water", name] = self.variable(self.least_hm3(plant, t), high)
            turbined, mean_m3s = {block: self.variable(0, plant["max_turbined_m3s"]) for block in shares}, self.zero()
            for block, m3s in turbined.items():
                mean_m3s += shares[block] * m3s
                net_m3s[name, block] -= m3s
                net_m3s[downstream[name], block] += m3s
            productivity, gain = self.head(plant, before, mean_m3s)
            for block, m3s in turbined.items():
                self.counted["hydro_mw", name, block] = productivity * m3s + gain
                power[plant["area"], block] += productivity * m3s + gain
            self.counted["storage_hm3", name, None] += after
            self.counted["turbined_m3s", name, None] += mean_m3s
            self.counted["outflow_m3s", name, None] += mean_m3s + spilled[name] * (1 / hm3_per_m3s)
            withdrawn = self.variable(0, plant["withdrawal_m3s"] * hm3_per_m3s)
            kept[name] += after - before + withdrawn + self.evaporated(plant, t, before)

            storage_short, outflow_short, drawn = self.variable(), self.variable(), self.zero()
            for tranche in self.rows("storage_tranches", t):
                if tranche["plant"] == name:
                    hm3 = self.variable(0, tranche["depth_hm3"])
                    drawn, cost = drawn + hm3, cost + tranche["cost_per_hm3"] * hm3
            self.require(after + drawn + storage_short >= low)
            self.require((mean_m3s - plant["min_outflow_m3s"]) * hm3_per_m3s + spilled[name] + outflow_short >= 0)
            withdrawal_cost = penalty if plant["withdrawal_cost_per_hm3"] is None else plant["withdrawal_cost_per_hm3"]
            outflow_cost = penalty if plant["min_outflow_cost_per_hm3"] is None else plant["min_outflow_cost_per_hm3"]
            cost += penalty * storage_short + outflow_cost * outflow_short
            cost += withdrawal_cost * (plant["withdrawal_m3s"] * hm3_per_m3s - withdrawn)
            cost += plant["spill_cost_per_hm3"] * spilled[name]

        pondless = [row["plant"] for row in self.rows("hydro", t) if row["balanced_by"] == "block"]
        for name in downstream:
            made_up = self.variable(0, self.most_made_up_hm3(name, t, inflow_m3s, extra_hm3))
            own = self.zero() + inflow_m3s[name] * hm3_per_m3s + extra_hm3.get(name, 0) + made_up - kept[name]
            for blocks in [{block: 1} for block in shares] if name in pondless else [shares]:
                self.require(sum((share * hm3_per_m3s * net_m3s[name, b] for b, share in blocks.items()), own * 1) == 0)
            cost += 10 * penalty * made_up
        return cost

    def least_hm3(self, plant, t):
        has_tranches = any(row["plant"] == plant["plant"] for row in self.rows("storage_tranches", t))
        return plant["max_storage_hm3"] * (plant["min_storage_hm3"] == plant["max_storage_hm3"] and not has_tranches)

    def most_made_up_hm3(self, name, t, inflow_m3s, extra_hm3):
        """What evaporation and a negative inflow would take, were all lakes empty and passing their inflows on."""

        def own(name):
            hm3 = -inflow_m3s[name] * self.hours(t) * HM3_PER_M3S_HOUR - extra_hm3.get(name, 0)
            months = {row["t"]: row for row in self.rows("hydro") if row["plant"] == name}
            if t in months:
                is_lake = any(self.least_hm3(row, k) < row["max_storage_hm3"] for k, row in months.items())
                start = months[t]["initial_storage_hm3"]
                if t - 1 in months:
                    start = 0 if is_lake else months[t - 1]["max_storage_hm3"]
                hm3 += self.least_hm3(months[t], t) - start + self.evaporated(months[t], t, start)
            return hm3

        def with_upstream(name):
            return own(name) + sum(with_upstream(up) for up, down in self.downstream(t).items() if down == name)

        return max(0, own(name) if self.rows("waterways", t) else min(own(name), with_upstream(name)))

    def spillways(self, t, net_m3s):
        """Each plant spills through its waterways, or else freely downstream. Returns its hm³, and their cost."""
        ways, spilled, cost = self.rows("waterways", t), defaultdict(self.zero), self.zero()
        for plant, below in self.downstream(t).items():
            free = {"to_plant": below, "min_m3s": 0, "max_m3s": math.inf}
            for way in [way for way in ways if way["from_plant"] == plant] or [free]:
                for block, hours in self.block_hours(t).items():
                    m3s = self.variable()
                    spilled[plant] += m3s * (hours * HM3_PER_M3S_HOUR)
                    net_m3s[plant, block] -= m3s
                    net_m3s[way["to_plant"], block] += m3s
                    for side, sign, limit in (("under", 1, way["min_m3s"]), ("over", -1, way["max_m3s"])):
                        if 0 < limit < math.inf:
                            breach = self.variable()
                            self.require(sign * m3s + breach >= sign * limit)
                            price = way[f"{side}_cost_per_hm3"] or self.violation_cost()
                            cost += breach * (price * hours * HM3_PER_M3S_HOUR)
        return spilled, cost

    def terminal(self, t, end):
        """The value of full steps, less a concave function of the energy left."""
        steps = sorted((1000 * row["stored_gwh"], row["value_per_mwh"]) for row in self.given("terminal_value"))
        if not steps or t < self.horizon - 1:
            return self.zero()
        stored_mwh, missing = self.zero(), self.variable()
        for plant in self.rows("hydro", t):
            weight = plant["terminal_mwh_per_hm3"] or self.mwh_per_hm3(plant["plant"], t)
            stored_mwh += weight * (end["water", plant["plant"]] - plant["min_storage_hm3"])
        for k, (top, value) in enumerate(steps):
            above = sum((high - low) * worth for (low, _), (high, worth) in itertools.pairwise(steps[k:]))
            self.require(missing >= (above + value * top - value * stored_mwh) * (1 / self.money))
        return self.money * missing

    def head(self, plant, start_hm3, mean_m3s):
        """The productivity of the empty reservoir, and what the water in store adds to each block's MW."""
        empty, full = (
            plant[f"{state}_productivity_mw_per_m3s"] or plant["productivity_mw_per_m3s"] for state in ("empty", "full")
        )
        if empty == full or plant["min_storage_hm3"] == plant["max_storage_hm3"]:
            return full, 0
        gain, usual_m3s = self.variable(), min(plant["usual_turbined_m3s"] or math.inf, plant["max_turbined_m3s"])
        self.require(gain <= (full - empty) * mean_m3s)
        self.require(gain <= (full - empty) * usual_m3s / plant["max_storage_hm3"] * start_hm3)
        return empty, gain

    def limits(self, t, start, end):
        """A settled limit carries its largest violation, and pays for it only in its month."""
        cost, done, days = self.zero(), set(), self.dates(t)
        ended = days[0].month if (days[-1] + timedelta(1)).month != days[0].month else 0
        for limit in self.rows("limits", t):
            name = limit["limit"]
            in_mw = any(
                term["limit"] == name and term["quantity"].endswith("_mw") for term in self.given("limit_terms")
            )
            block = limit["block"] if in_mw else None
            if (name, block) in done:
                continue
            done.add((name, block))
            total, violation, idle = self.zero(), self.variable(), defaultdict(self.zero)
            for term in self.rows("limit_terms", t):
                if term["limit"] == name:
                    total += term["coefficient"] * self.counted[term["quantity"], term["name"], block]
                    if term["quantity"] == "thermal_mw":  # every minimum is taken to have its gas
                        idle[term["coefficient"] > 0] += term["coefficient"] * self.counted["idle", term["name"], block]
            if limit["min"] > -math.inf:
                self.require(total + idle[False] + violation >= limit["min"])
            if limit["max"] < math.inf:
                self.require(total + idle[True] - violation <= limit["max"])
            self.require(violation >= start.get(("limit", name), 0))
            if limit["settled_in_month"] in (None, ended) or t == self.horizon - 1:
                cost += limit["violation_cost"] * (self.block_hours(t)[block] if in_mw else 1) * violation
            else:
                end["limit", name] = violation
        return cost

    def evaporated(self, plant, t, start_hm3):
        depths = {
            row["calendar_month"]: row["mm"] for row in self.rows("evaporation", t) if row["plant"] == plant["plant"]
        }
        mm = sum(depths.get(day.month, 0) / calendar.monthrange(day.year, day.month)[1] for day in self.dates(t))
        low, high = plant["min_storage_hm3"], plant["max_storage_hm3"]
        fullness = (start_hm3 - low) * (1 / (high - low)) if high > low else 1
        return mm * 0.001 * (plant["min_area_km2"] + (plant["max_area_km2"] - plant["min_area_km2"]) * fullness)

    def ordered(self, t, start, end):
        """{(plant, block): MW} that were ordered for month t. The first month orders for all months within a lead."""
        end.update({key: mw for key, mw in start.items() if key[0] == "output"})
        due = defaultdict(list)
        for row in self.rows("thermal"):
            if row["lead_months"] and t == max(row["t"] - row["lead_months"], 0):
                due[row["plant"], row["t"]].append(row)
        for (plant, month), blocks in due.items():
            low, high = max(row["min_mw"] for row in blocks), min(row["max_mw"] for row in blocks)
            level = self.variable(low, high) if low <= high else None
            for row in blocks:
                end["output", plant, row["block"], month] = level if low <= high else min(low, row["max_mw"])
        return {key[1:3]: mw for key, mw in end.items() if key[0] == "output" and key[3] == t}

    def thermal(self, t, power, burnt, ordered):
        gas_plants = {row["plant"]: row for row in self.rows("gas_plants", t)}
        cost = self.zero()
        for plant in self.rows("thermal", t):
            hours, gas = self.block_hours(t)[plant["block"]], gas_plants.get(plant["plant"])
            if gas is None:
                output = self.variable(plant["min_mw"], plant["max_mw"])
                cost += plant["cost_per_mwh"] * hours * output
                paid_for = self.zero() + output
            else:
                on_gas, idle = self.variable(), self.variable()
                output = self.zero() + on_gas
                cost += plant["cost_per_mwh"] * hours * (on_gas + idle)
                if gas["alt_fuel_cost_per_mwh"] is not None:
                    on_other_fuel = self.variable()
                    output += on_other_fuel
                    cost += gas["alt_fuel_cost_per_mwh"] * hours * on_other_fuel
                self.require(output <= plant["max_mw"])
                self.require(output + idle >= plant["min_mw"])
                self.counted["idle", plant["plant"], plant["block"]] += idle
                for place in (gas["node"], ("through", gas["lng_terminal"])):
                    burnt[place] += on_gas * (hours * gas["m3_per_mwh"] / 1e6 / self.days(t))
                paid_for = output + idle
            if plant["lead_months"]:
                self.require(paid_for - ordered[plant["plant"], plant["block"]] == 0)
            power[plant["area"], plant["block"]] += output
            self.counted["thermal_mw", plant["plant"], plant["block"]] += output
        return cost

    def network(self, t, power):
        """Lines, fixed generation and deficit, then each area's balance."""
        hours, cost = self.block_hours(t), self.zero()
        angle = defaultdict(lambda: self.variable(-math.inf))
        for line in self.rows("lines", t):
            sender, receiver = (line["from_area"], line["block"]), (line["to_area"], line["block"])
            if line["reactance"] is None:
                sent = self.variable(0, line["max_mw"])
                power[receiver] += (1 - line["loss"]) * sent
                steps = [
                    (row["above_mw"], row["loss"]) for row in self.rows("line_losses", t) if row["line"] == line["line"]
                ]
                for (_, before), (above_mw, loss) in itertools.pairwise([(0, line["loss"]), *sorted(steps)]):
                    beyond = self.variable()
                    self.require(beyond >= sent - above_mw)
                    power[receiver] -= (loss - before) * beyond
                cost += line["cost_per_mwh"] * hours[line["block"]] * sent
            else:
                sent = self.variable(-line["max_mw"], line["max_mw"])
                self.require(line["reactance"] * sent == angle[sender] - angle[receiver])
                power[receiver] += sent
            power[sender] -= sent
            self.counted["line_mw", line["line"], line["block"]] += sent

        for source in self.rows("fixed_generation", t):
            power[source["area"], source["block"]] += source["mw"]
        demand = defaultdict(float, {(row["area"], row["block"]): row["mw"] for row in self.rows("demand", t)})
        for segment in self.rows("deficit", t):
            for block in hours:
                unserved = self.variable(0, segment["depth"] * demand[segment["area"], block])
                power[segment["area"], block] += unserved
                cost += segment["cost_per_mwh"] * hours[block] * unserved
        for area in self.case.areas:
            for block in hours:
                curtailed = self.variable()
                self.require(power[area, block] - curtailed == demand[area, block])
        return cost
