"""Running a small study in memory, and reading its results."""

from itertools import groupby

import polars as pl
import pytest

from hydrogas_pipeline.case import load_case
from hydrogas_pipeline.study import check_case, run_study
from tests.support import write_files
from tests.support.whole_tree import optimum

HOURS = 720


class Study:
    def __init__(self, case):
        check_case(case)
        self.case, self.tables = case, run_study(case)
        self.trained = ["unconstrained", "integrated"] if case.has_gas else ["unconstrained"]

    def rows(self, table, operation=None, **equal):
        """The matching rows, by scenario and then month."""
        frame = self.tables[table]
        for column, value in {"operation": operation, **equal}.items():
            if value is not None:
                frame = frame.filter(pl.col(column) == value)
        order = [column for column in ("scenario", "month") if column in frame.columns]
        return (frame.sort(order, maintain_order=True) if order else frame).to_dicts()

    def values(self, name, operation="unconstrained", **equal):
        """A column, named as `table.column`, ready to compare with a list."""
        table, column = name.split(".")
        return pytest.approx([row[column] for row in self.rows(table, operation, **equal)], rel=1e-5, abs=1e-5)

    def policy(self, operation):
        (row,) = self.rows("policies", operation)
        return row

    def past(self, months):
        """{scenario: its inflows in the first months, and what its gas supplies and pipelines could give}"""
        inflows = self.tables["inflows"].select("scenario", "month", name="plant", amount="inflow_m3s")
        supplies = self.tables["gas_production"].filter(operation="integrated")
        pipelines = self.tables["pipeline_flows"].filter(operation="integrated")
        links = ((supplies, "supply"), (pipelines, "pipeline"))
        drawn = pl.concat([inflows, *(its.select("scenario", "month", name=k, amount="max_mcmd") for its, k in links)])
        drawn = drawn.filter(pl.col("month").is_in(self.case.months[:months])).sort("month", "name")
        by_scenario = dict(drawn.group_by("scenario").agg("amount").iter_rows())
        return {scenario: tuple(by_scenario.get(scenario, ())) for scenario in self.tables["scenarios"]["scenario"]}

    def simulated_cost(self, operation):
        """The scenarios' mean cost, or under CVaR their nested risk-adjusted cost (with at most one buffer month)."""
        rows, risk = self.rows("scenario_costs", operation), self.case.settings.risk
        if not risk.cvar_weight:
            return sum(row["probability"] * row["cost"] for row in rows)
        nodes = [(row["scenario"], row["probability"], row["cost"]) for row in rows]
        for months in range(self.case.settings.months, -1, -1):
            past = self.past(months)
            siblings = groupby(sorted(nodes, key=lambda node: past[node[0]]), key=lambda node: past[node[0]])
            nodes = [_parent(list(group), risk.cvar_weight, risk.cvar_alpha) for _, group in siblings]
        return nodes[0][2]

    def assert_reaches(self, operation, cost):
        """Bound, training's own estimate and the simulation all give this cost."""
        policy, expected = self.policy(operation), pytest.approx(cost, rel=1e-5, abs=1e-6)
        assert policy["lower_bound"] == expected
        assert policy["risk_adjusted_cost" if self.case.settings.risk.cvar_weight else "expected_cost"] == expected
        assert self.simulated_cost(operation) == expected
        assert policy["stop_reason"] == "gap"

    def assert_optimum(self, operation, per_hour, plus=0):
        """SDDP and the whole-tree LP both find a cost derived by hand: `per_hour` x 720 hours + `plus`."""
        assert optimum(self.case, operation) == pytest.approx(per_hour * HOURS + plus, rel=1e-7, abs=1e-6)
        self.assert_reaches(operation, per_hour * HOURS + plus)


def _parent(children, weight, alpha):
    """Folds (scenario, probability, cost) siblings into one, at (1 - weight) x mean + weight x CVaR."""
    total = sum(probability for _, probability, _ in children)
    value, tail_left = 0, alpha
    for _, probability, cost in sorted(children, key=lambda child: -child[2]):
        in_tail = min(tail_left, probability / total)
        value += ((1 - weight) * probability / total + weight * in_tail / alpha) * cost
        tail_left -= in_tail
    return children[0][0], total, value


def hand_case(folder, inflows=((0,),), settings="", buffer_months=0, **tables):
    """A case from January 2030, in months of 720 hours. A table's rows are separated by " | ".

    Unless `tables` says otherwise, area A wants 100 MW, deficit costs 1000, and the river Dam has no storage and
    gives 1 MW for each m³/s. `inflows` lists each month's equally likely inflows to it.
    """
    openings = [f"2030-{t + 1:02},o{k},{m3s}" for t, month in enumerate(inflows) for k, m3s in enumerate(month)]
    defaults = {
        "areas": "area | A",
        "demand": "area,mw | A,100",
        "deficit": "segment,depth,cost_per_mwh | 1,1,1000",
        "hydro": "plant,area,max_turbined_m3s,productivity_mw_per_m3s | Dam,A,200,1",
        "inflow_openings": " | ".join(["month,opening,Dam", *openings]),
    }
    files = {f"{name}.csv": text.replace(" | ", "\n") + "\n" for name, text in (defaults | tables).items()}
    files["case.toml"] = f"""
        name = "by-hand"
        start = "2030-01"
        months = {len(inflows) - buffer_months}
        buffer_months = {buffer_months}
        hours_per_month = {HOURS}
        training = {{ gap = 1e-7, max_iterations = 200 }}
        simulation = {{ source = "all" }}
        {settings}
    """
    return load_case(write_files(folder, files))


def hand_gas_case(folder, inflows=((0,),), **tables):
    """As `hand_case`, with a 100 MW gas plant at 100 and a 100 MW oil plant at 400, and one gas node, City.

    The plant burns 250 m³/MWh. So 100 MW take 0.6 mcmd, a price of 1 per m³ is 250 per MWh, a m³ that replaces oil
    saves 1.2, the gas check rations the plant at 4 per m³, and firm demand is rationed at 8. A month has 30 days.
    """
    defaults = {
        "thermal": "plant,area,max_mw,cost_per_mwh | Gas,A,100,100 | Oil,A,100,400",
        "gas_nodes": "node | City",
        "gas_plants": "plant,node,m3_per_mwh | Gas,City,250",
    }
    return hand_case(folder, inflows, **(defaults | tables))


def hand_study(*arguments, **tables):
    return Study(hand_case(*arguments, **tables))


def hand_gas_study(*arguments, **tables):
    return Study(hand_gas_case(*arguments, **tables))
