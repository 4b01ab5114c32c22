"""Charts of the gas side: supply and shortfall, the network, gas-fired output, and flexibility."""

from collections.abc import Iterator

from hydrogas_pipeline.report.exhibits.gas_risks import plant_risks
from hydrogas_pipeline.report.exhibits.network import network
from hydrogas_pipeline.report.exhibits.parts import INK, Chart, Column, Exhibit, Layer, Table, thinned
from hydrogas_pipeline.report.exhibits.power import fan
from hydrogas_pipeline.report.language import _
from hydrogas_pipeline.report.run import ENDS, Run
from hydrogas_pipeline.report.terms import term, with_kind
from hydrogas_pipeline.report.words import number, percent, sentences

_SHORTFALL = "#0072b2"  # the gas check belongs to the unconstrained operation, and has its colour


def shortfall(run: Run) -> Iterator[Exhibit]:
    yield Chart(
        "gas-supply-demand",
        _("Gas supply beside demand, with every plant at full output"),
        _("Where a bar passes the supply line, the plants cannot all run at once, even before pipeline limits."),
        f"SELECT year, supply_mcmd, NULL AS power_max_mcmd, NULL AS sector, NULL AS mcmd\n"
        f"FROM {run.view('gas_supply_demand')}\n"
        f"UNION ALL BY NAME SELECT year, power_max_mcmd\nFROM {run.view('gas_supply_demand')}\n"
        "UNION ALL BY NAME SELECT year, coalesce(sector, 'non-power demand') AS sector, mcmd\n"
        f"FROM {run.view('gas_demand_by_sector')}\nORDER BY year, mcmd DESC, supply_mcmd",
        "year",
        _("Million m³ a day (mcmd)"),
        [
            Layer("bar", "mcmd", by="sector"),
            Layer("bar", "power_max_mcmd", _("Plants at full output"), color="#e3b448"),
            Layer("level", "supply_mcmd", _("Supply capacity"), color=INK),
        ],
        stacked=True,
        names={"sector": lambda row: term(row["sector"])},
    )
    can_fail = bool(run.first("gas_deficit_probability", "year", "full_supply_probability IS NOT NULL"))
    in_full = [Layer("bar", "full_supply_probability", _("With full supply"), color=INK, labelled=True)] * can_fail
    yield Chart(
        "shortfall-probability",
        _("Chance that plants lack more than {threshold} of the year's gas", threshold=percent(run.threshold)),
        sentences(
            _("When power is planned as if gas were unlimited."),
            _("What a bi-fuel plant makes up on its other fuel is no shortfall.")
            * bool(run.first("bi_fuel_annual", "year")),
            _("Whiskers are 95% intervals.") * (run.source != "all"),
        ),
        f"SELECT year, probability, {'full_supply_probability, ' * can_fail}{ENDS}\n"
        f"FROM {run.view('gas_deficit_probability')}\nORDER BY year",
        "year",
        _("Probability"),
        [
            Layer(
                "bar",
                "probability",
                _("With failures") * can_fail,
                color=_SHORTFALL,
                low="low",
                high="high",
                labelled=True,
            ),
            *in_full,
        ],
        percent="y",
    )
    if not run.first("gas_deficit_probability", "year", "max_shortfall_avg_mw > 0"):
        return
    yield Chart(
        "shortfall-duration",
        _("How deep the shortfall goes in {year}"),
        _("Output lost for lack of gas, from the worst scenario to the best."),
        thinned(
            run.view("gas_deficit_duration"),
            "year, scenario, exceedance, shortfall_avg_mw",
            "year",
            "shortfall_avg_mw DESC, scenario",
            points=200,
        ),
        "exceedance",
        _("Shortfall, average MW"),
        [Layer("step", "shortfall_avg_mw", color=_SHORTFALL)],
        x_title=_("Chance of one at least this deep"),
        selectors=["year"],
        percent="x",
    )
    yield Chart(
        "shortfall-monthly",
        _("When the shortfall comes"),
        _("Output lost for lack of gas in each {step}, averaged over all scenarios.", step=run.step.name),
        f"SELECT month, shortfall_avg_mw, probability\nFROM {run.view('gas_shortfall_monthly')}\nORDER BY month",
        "month",
        _("Mean shortfall, average MW"),
        [Layer("bar", "shortfall_avg_mw", color=_SHORTFALL)],
    )
    yield from plant_risks(run)


def gas_network(run: Run) -> Iterator[Exhibit]:
    layout = network(run)
    yield Chart(
        "gas-map",
        _("The gas network in {year}: {operation} operation"),
        sentences(
            _(
                "Symbols grow with mean flow, and pipelines with capacity. A percentage is the chance of any "
                "rationing there in the year. Plants are rationed only under unconstrained operation: otherwise they "
                "call for no more gas than there is. Crowded nodes are drawn apart."
            ),
            _("The layout is schematic.") * (not layout["is_geographic"]),
        ),
        "SELECT operation, year, node, supply_mcmd, non_power_mcmd, power_mcmd, price_per_m3, shortfall_mcmd,\n"
        f"    rationed_mcmd, rationing_probability\nFROM {run.view('gas_node_annual')}\n"
        "UNION ALL BY NAME SELECT operation, year, pipeline, mean_mcmd, max_mcmd, full_share\n"
        f"FROM {run.view('pipeline_use')}\nORDER BY operation, year, node, pipeline",
        "",
        f"{run.currency}/m³",
        [],
        selectors=["year", "operation"],
        kind="map",
        network=layout | {"shows": "use"},
    )
    yield Chart(
        "bottlenecks",
        _("Bottlenecks, by what one more mcmd would save: {under} operation"),
        _(
            "Present value over all reported years, for a small addition to one link at a time. Under "
            "unconstrained operation it is the rationing cost that the gas check would avoid."
        ),
        "SELECT operation, operation AS under, name || ' (' || kind || ')' AS bottleneck, name, kind,\n"
        f"    saving, {run.margin} * saving_se AS margin, saving_per_year, binding_share\n"
        f"FROM {run.view('gas_bottlenecks')} AND saving > 0\n"
        "QUALIFY row_number() OVER (PARTITION BY operation ORDER BY rank, kind, name) <= 12\n"
        "    AND saving > 0.005 * max(saving) OVER (PARTITION BY operation)\n"
        "ORDER BY operation, rank, kind, name",
        "bottleneck",
        _("Saving for each mcmd, {currency}", currency=run.currency),
        [Layer("bar", "saving", by="operation", error="margin")],
        selectors=["under"],
        kind="sideways",
        empty=_("More room on any one pipeline or supply would save nothing."),
        names={"bottleneck": with_kind},
    )
    yield Table(
        "rationing-by-node",
        _("Where the gas check rations most"),
        _("The ten nodes that lack most, each in its worst year, averaged over all scenarios."),
        f"SELECT node, year, rationing_probability, shortfall_avg_mw, shortfall_mcmd, rationed_mcmd\n"
        f"FROM {run.view('gas_node_annual')} AND operation = 'unconstrained' AND rationing_probability > 0\n"
        "QUALIFY row_number() OVER (PARTITION BY node ORDER BY shortfall_mcmd + rationed_mcmd DESC, year) = 1\n"
        "ORDER BY shortfall_mcmd + rationed_mcmd DESC, node LIMIT 10",
        [
            Column(_("Node"), lambda row: row["node"], "text"),
            Column(_("Year"), lambda row: run.year_name(row["year"]), "text"),
            Column(_("Chance of any rationing"), lambda row: percent(row["rationing_probability"])),
            Column(_("Plants lack, average MW"), lambda row: number(row["shortfall_avg_mw"])),
            Column(_("Plants lack, mcmd"), lambda row: number(row["shortfall_mcmd"])),
            Column(_("Firm non-power demand lacks, mcmd"), lambda row: number(row["rationed_mcmd"])),
        ],
        wide=True,
    )


def gas_generation(run: Run) -> Iterator[Exhibit]:
    yield Chart(
        "gas-generation",
        _("Gas-fired output: the mean, and the highest scenario"),
        _("Bars are means; the marks above them are the highest yearly average of any scenario."),
        f"SELECT operation, year, mean_avg_mw, {run.margin} * mean_avg_mw_se AS margin, max_avg_mw\n"
        f"FROM {run.view('gas_generation_annual')}\nORDER BY ALL",
        "year",
        _("Output on gas, average MW"),
        [
            Layer("bar", "mean_avg_mw", _("mean"), by="operation", error="margin"),
            Layer("points", "max_avg_mw", _("highest"), by="operation"),
        ],
    )
    distribution = run.view("gas_generation_distribution")
    picked = thinned(
        f"{distribution} AND operation = 'unconstrained'",
        "year, scenario, sum(probability) OVER ranked AS position",
        "year",
        "avg_mw DESC, scenario",
        200,
    )
    paired = Chart(
        "gas-generation-paired",
        _("Gas-fired output in {year}, scenario by scenario"),
        _(
            "Scenarios stand in the order of their unconstrained output. A point above the line burns gas early "
            "to save water; one below it is held back by gas limits."
        ),
        f"WITH picked AS (\n{picked}\n)\n"
        "SELECT operation, year, scenario, position, weight,\n"
        "    if(operation = 'unconstrained', avg_mw, NULL) AS unconstrained_avg_mw,\n"
        "    if(operation = 'unconstrained', NULL, avg_mw) AS avg_mw\n"
        f"FROM picked JOIN (FROM {distribution}) USING (year, scenario)\n"
        "ORDER BY operation, year, position, scenario",
        "position",
        _("Output on gas, average MW"),
        [Layer("step", "unconstrained_avg_mw", by="operation"), Layer("points", "avg_mw", by="operation")],
        x_title=_("Scenarios, from most gas to least"),
        selectors=["year"],
        percent="x",
    )
    yield from [paired] * run.is_integrated
    yield fan(
        run,
        "gas_burn_fan",
        "mcmd",
        _("Gas that plants call for, {step} by {step}", step=run.step.name),
        _("Million m³ a day (mcmd)"),
    )


def flexibility(run: Run) -> Iterator[Exhibit]:
    """A chart whose query finds no rows is left out, so each appears only where the case has the feature."""
    yield Chart(
        "bi-fuel",
        _("Output of bi-fuel plants on their other fuel"),
        _("Under unconstrained operation this includes what they make up when the gas check rations them."),
        "SELECT operation, year, sum(alt_fuel_avg_mw + made_up_avg_mw) AS avg_mw\n"
        f"FROM {run.view('bi_fuel_annual')}\nGROUP BY ALL ORDER BY ALL",
        "year",
        _("Mean output, average MW"),
        [Layer("bar", "avg_mw", by="operation")],
    )
    yield Chart(
        "interruptions",
        _("Gas interrupted under interruptible contracts"),
        _("These cuts are agreed and paid for. They are not counted as rationing."),
        "SELECT operation, year, sum(interrupted_mcmd) AS interrupted_mcmd, sum(demand_mcmd) AS interruptible_mcmd\n"
        f"FROM {run.view('gas_interruptions_annual')}\nGROUP BY ALL ORDER BY ALL",
        "year",
        _("Mean interruption, mcmd"),
        [Layer("bar", "interrupted_mcmd", by="operation")],
    )
    yield fan(run, "gas_storage_fan", "mcm", _("Gas in store at {storage}"), _("Million m³"), ("storage", "storage"))
    yield Chart(
        "take-or-pay",
        _("Take-or-pay contract of {contract}"),
        _("Gas paid for and not taken can be recovered later, as make-up gas."),
        "SELECT operation, supply AS contract, year, taken_mcmd - recovered_mcmd AS paid_and_taken_mcmd,\n"
        f"    recovered_mcmd, paid_not_taken_mcmd, makeup_mcm\nFROM {run.view('take_or_pay_annual')}\nORDER BY ALL",
        "year",
        _("Mean, mcmd"),
        [
            Layer("bar", "paid_and_taken_mcmd", _("Paid for and taken"), color="#4d6a86"),
            Layer("bar", "recovered_mcmd", _("Make-up gas recovered"), color="#9cc3de"),
            Layer("bar", "paid_not_taken_mcmd", _("Paid for, not taken"), color="#882255"),
        ],
        selectors=["contract"],
        stacked=True,
        by_operation=True,
    )
    yield Chart(
        "lng-orders",
        _("Gas ordered ahead: {supply}"),
        _(
            "An order is placed before the inflows of its arrival {step} are known, and is paid for even if "
            "turned away.",
            step=run.step.name,
        ),
        "SELECT operation, supply, month, ordered_mcmd, arrived_mcmd - turned_away_mcmd AS used_mcmd,\n"
        f"    turned_away_mcmd\nFROM {run.view('lng_orders')}\n"
        "ORDER BY sum(arrived_mcmd) OVER (PARTITION BY supply) DESC, supply, operation, month",
        "month",
        _("Mean, mcmd"),
        [
            Layer("bar", "used_mcmd", _("Arrived and used"), color="#9cc3de"),
            Layer("bar", "turned_away_mcmd", _("Turned away"), color="#882255"),
            Layer("line", "ordered_mcmd", _("Ordered for later"), color=INK),
        ],
        selectors=["supply"],
        stacked=True,
        by_operation=True,
    )
