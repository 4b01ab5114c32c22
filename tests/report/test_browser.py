"""The report in a real browser."""

import csv
import json
import math
import re
from dataclasses import asdict
from itertools import combinations

import pytest

from hydrogas_pipeline.report.exhibits.parts import Chart, Layer, plain
from tests.sql.every_feature import AREA, NODE, PLANT

POWER_CHARTS = {
    *("spot-price", "stored-share", "inflow-share", "generation-by-fuel"),
    *("srmc-annual", "srmc-distribution", "srmc-fan", "stored-energy-fan", "water-values", "deficit-risk"),
    *("generation-mix", "cost-by-component", "convergence", "first-month-convergence"),
}
GAS_CHARTS = {
    "margin-distribution",
    *("gas-supply-demand", "shortfall-probability", "shortfall-duration", "shortfall-monthly", "gas-map"),
    *("bottlenecks", "gas-generation", "gas-generation-paired", "gas-burn-fan", "water-held-back"),
    *("bi-fuel", "interruptions", "gas-storage-fan", "take-or-pay", "lng-orders", "failure-map", "failure-ranking"),
}
COLORS = {"unconstrained": "#0072b2", "uncoordinated": "#d55e00", "integrated": "#009e73"}


def drawn_charts(page):
    """The charts all of whose plots have marks on the screen."""
    script = """cards => cards.filter(card => {
        const plots = [...card.querySelectorAll(".plot")];
        const marks = plot => [...plot.querySelectorAll(".trace path")].some(mark => mark.getBBox().width > 0);
        return plots.length && plots.every(marks);
    }).map(card => card.id)"""
    return set(page.eval_on_selector_all(".chart", script))


def traces(page, chart, panel=0):
    return page.locator(f"#{chart} .plot").nth(panel).evaluate("plot => plot.data")


def plotted(page, chart, column, group=None, panel=0, axis="y"):
    (trace,) = [
        trace for trace in traces(page, chart, panel) if trace.get("meta") == {"column": column, "group": group}
    ]
    return pytest.approx(trace[axis], rel=1e-6, abs=1e-9)


def choose(page, chart, selector, label):
    page.select_option(f"#{chart} select[name={selector}]", label=label)


def overflows(page):
    return page.evaluate("document.documentElement.scrollWidth > innerWidth")


@pytest.fixture
def view(con, runs):
    def column(name, value, where="true", order="year", run="gas"):
        sql = f"SELECT {value} FROM history.{name} WHERE run_id = ? AND {where} ORDER BY {order}"
        return [row[0] for row in con.execute(sql, [runs[run]]).fetchall()]

    return column


def test_every_chart_is_drawn(gas_page):
    assert drawn_charts(gas_page) == POWER_CHARTS | GAS_CHARTS
    assert not re.search(r"\b(NaN|undefined|null|None)\b|\{\w\w+\}", gas_page.inner_text("body"))


def test_plotted_numbers_are_those_of_the_views(gas_page, view):
    page = gas_page
    choose(page, "srmc-annual", "area", "Hills")
    choose(page, "shortfall-duration", "year", "2031 (2 months)")
    choose(page, "bottlenecks", "under", "integrated")
    for column in ("supply_mcmd", "power_max_mcmd"):
        assert view("gas_supply_demand", column) == plotted(page, "gas-supply-demand", column)
    vehicles = view("gas_demand_by_sector", "mcmd", "sector = 'vehicles'")
    assert vehicles == plotted(page, "gas-supply-demand", "mcmd", "vehicles")
    assert view("gas_deficit_probability", "probability") == plotted(page, "shortfall-probability", "probability")
    depths = view("gas_deficit_duration", "shortfall_avg_mw", "year = 2031", "exceedance")
    assert depths[:1] + depths == plotted(page, "shortfall-duration", "shortfall_avg_mw")
    savings = view("gas_bottlenecks", "saving", "operation = 'integrated' AND saving > 0", "rank")
    assert savings == plotted(page, "bottlenecks", "saving", "integrated", axis="x")
    for panel, operation in enumerate(COLORS):
        its, here = f"operation = '{operation}'", f"operation = '{operation}' AND area = 'Hills'"
        assert view("srmc_annual", "srmc", here) == plotted(page, "srmc-annual", "srmc", operation)
        chances = view("srmc_distribution", "exceedance", f"{here} AND year = 2031", "srmc DESC")
        assert plotted(page, "srmc-distribution", "srmc", operation, axis="x") == [0, *chances]
        assert view("energy_deficit_risk", "probability", here) == plotted(
            page, "deficit-risk", "probability", operation
        )
        for column in ("mean_avg_mw", "max_avg_mw"):
            assert view("gas_generation_annual", column, its) == plotted(page, "gas-generation", column, operation)
        assert view("generation_mix", "hydro_mw", its) == plotted(page, "generation-mix", "hydro_mw", panel=panel)
        assert view("srmc_fan", "p90_srmc", here, "month") == plotted(page, "srmc-fan", "p90_srmc", panel=panel)
        stored = view("stored_energy_fan", "p10_gwh", f"{its} AND area IS NULL", "month")
        assert stored == plotted(page, "stored-energy-fan", "p10_gwh", panel=panel)
        assert view("gas_burn_fan", "p50_mcmd", its, "month") == plotted(page, "gas-burn-fan", "p50_mcmd", panel=panel)


def test_gas_fired_output_is_paired_in_the_unconstrained_order(gas_page, view):
    choose(gas_page, "gas-generation-paired", "year", "2031 (2 months)")
    name = "gas_generation_distribution"
    order = view(name, "scenario", "operation = 'unconstrained' AND year = 2031", "avg_mw DESC, scenario")
    output = view(name, "avg_mw", "operation = 'integrated' AND year = 2031", "scenario")
    assert [output[s - 1] for s in order] == plotted(gas_page, "gas-generation-paired", "avg_mw", "integrated")


def test_the_map_shows_full_pipelines_and_rationed_nodes(gas_page, view):
    choose(gas_page, "gas-map", "operation", "unconstrained")
    choose(gas_page, "gas-map", "year", "2030 (2 months)")
    drawn, here = traces(gas_page, "gas-map"), "operation = 'unconstrained' AND year = 2030"
    full = [trace["meta"]["full_share"] for trace in drawn if "meta" in trace]
    assert full == pytest.approx(view("pipeline_use", "full_share", here, "pipeline"))
    (rationed,) = [trace["customdata"] for trace in drawn if trace.get("name") == "rationed"]
    assert NODE in rationed
    assert rationed == view("gas_node_annual", "node", f"{here} AND rationing_probability > 0", "node")


def test_the_map_of_failures_ranks_them_as_the_view_does(gas_page, view):
    choose(gas_page, "failure-map", "year", "2030 (2 months)")
    for weather, rank, probability in (
        ("the driest tenth", "dry_rank", "dry_probability"),
        ("all scenarios", "rank", "probability"),
    ):
        choose(gas_page, "failure-map", "weather", weather)
        expected = view("gas_contingencies", f"name || ' #' || {rank}", f"year = 2030 AND {probability} > 0", "ALL")
        assert len(expected) > 2
        assert sorted(gas_page.locator("#failure-map .annotation-text").all_text_contents()) == expected
        assert weather in gas_page.inner_text("#failure-ranking h3")


def test_names_on_the_map_stay_inside_it_and_apart(gas_page):
    frame = gas_page.locator("#gas-map .plot").bounding_box()
    boxes = [label.bounding_box() for label in gas_page.locator("#gas-map .annotation-text").all()]

    def shared(a, b, start, size):
        return min(a[start] + a[size], b[start] + b[size]) - max(a[start], b[start])

    assert len(boxes) == 4
    assert all(shared(box, frame, "x", "width") == pytest.approx(box["width"]) for box in boxes)
    assert not any(shared(a, b, "x", "width") > 0 < shared(a, b, "y", "height") for a, b in combinations(boxes, 2))
    gaps = gas_page.locator("#gas-map .plot").evaluate("plot => plot.layout.annotations.map(label => label.ay)")
    assert max(map(abs, gaps)) < 50


def test_a_choice_in_one_chart_moves_the_others(gas_page, view):
    for area, year in (("Plain", 2030), ("Hills", 2031)):
        choose(gas_page, "deficit-risk", "area", area)
        choose(gas_page, "gas-map", "year", f"{year} (2 months)")
        assert f"in {area} in {year}" in gas_page.inner_text("#srmc-distribution h3")
        assert gas_page.input_value("#srmc-fan select[name=area]") == area
        where = f"operation = 'integrated' AND area = '{area}' AND year = {year}"
        prices = view("srmc_distribution", "srmc", where, "srmc DESC")
        assert prices[:1] + prices == plotted(gas_page, "srmc-distribution", "srmc", "integrated")


def test_the_legend_hides_and_shows_a_series(gas_page):
    for shown in (["Unconstrained", "Integrated"], ["Unconstrained", "Uncoordinated", "Integrated"]):
        gas_page.click("#srmc-annual .legend >> text=Uncoordinated")
        assert [trace["name"] for trace in traces(gas_page, "srmc-annual")] == shown


def test_a_curve_switches_to_a_log_scale(gas_page):
    for scale in ("log", "linear"):
        gas_page.click("#srmc-distribution input")
        assert gas_page.locator("#srmc-distribution .plot").evaluate("plot => plot.layout.xaxis.type") == scale


def test_an_operation_keeps_its_colour(gas_page):
    every = gas_page.eval_on_selector_all(".plot", "plots => plots.flatMap(plot => plot.data)")
    used = {(trace["meta"]["group"], trace["marker"]["color"]) for trace in every if trace.get("meta", {}).get("group")}
    assert {pair for pair in used if pair[0] in COLORS or pair[1] in COLORS.values()} == set(COLORS.items())


def test_names_stay_text(gas_page):
    choose(gas_page, "srmc-annual", "area", AREA)
    assert AREA in gas_page.inner_text("#srmc-annual h3")
    assert AREA in gas_page.inner_text(".findings")
    assert any(NODE in label for label in gas_page.locator("#gas-map .annotation-text").all_text_contents())
    hover = """(plot, node) => {
        const curveNumber = plot.data.findIndex(trace => trace.name === "plants");
        Plotly.Fx.hover(plot, [{curveNumber, pointNumber: plot.data[curveNumber].customdata.indexOf(node)}]);
    }"""
    gas_page.locator("#gas-map .plot").evaluate(hover, NODE)
    assert PLANT in gas_page.text_content("#gas-map .hovertext")
    assert gas_page.locator("b, i:not(.legend i)").count() == 0


def test_a_charts_rows_download_as_csv(gas_page, view):
    gas_page.click("#shortfall-probability summary")
    assert "history.gas_deficit_probability" in gas_page.inner_text("#shortfall-probability pre")
    with gas_page.expect_download() as download:
        gas_page.click("#shortfall-probability .source .download")
    rows = list(csv.DictReader(download.value.path().read_text(encoding="utf-8-sig").splitlines()))
    assert [float(row["probability"]) for row in rows] == pytest.approx(view("gas_deficit_probability", "probability"))


def test_each_charts_sql_gives_its_rows(gas_page, con):
    for (chart,) in json.loads(gas_page.text_content("#report-data"))["charts"].values():
        result = con.sql(chart["sql"])
        assert result.columns == chart["columns"]
        for row, drawn in zip(result.fetchall(), chart["rows"], strict=True):
            near = [pytest.approx(cell, rel=1e-5, abs=1e-6) if isinstance(cell, float) else cell for cell in drawn]
            assert list(map(plain, row)) == near, chart["id"]


def test_charts_are_redrawn_to_fit_the_paper(gas_page):
    widths = "[...document.querySelectorAll('.plot')].map(p => [p.clientWidth, p.querySelector('svg').clientWidth])"
    gas_page.evaluate(f"addEventListener('beforeprint', () => window.printed = {widths})")
    gas_page.check("#with-appendix")
    assert gas_page.pdf(format="A4").startswith(b"%PDF")
    printed = gas_page.evaluate("window.printed")
    assert len(printed) > len(POWER_CHARTS | GAS_CHARTS)
    assert all(abs(room - drawn) <= 1 and drawn <= 700 for room, drawn in printed)
    gas_page.wait_for_selector("body[data-drawn]:not(.printing)")


def downloaded(page, button):
    with page.expect_download() as download:
        page.click(button)
    text = download.value.path().read_text(encoding="utf-8-sig")
    return download.value.suggested_filename, list(csv.DictReader(text.splitlines()))


def test_the_markets_figures_are_those_of_the_views(gas_page, view):
    page, best = gas_page, "operation = 'integrated'"
    choose(page, "spot-price", "area", "Hills")
    here = f"{best} AND area = 'Hills'"
    assert view("spot_price_fan", "p90_price", here, "month") == plotted(page, "spot-price", "p90_price")
    assert view("stored_share_fan", "p10_share", here, "month") == plotted(page, "stored-share", "p10_share")
    assert view("inflow_share_fan", "p10_share", "area = 'Hills'", "month") == plotted(
        page, "inflow-share", "p10_share"
    )
    gas = view("generation_by_fuel", "mean_avg_mw", f"{best} AND fuel = 'gas'", "month")
    assert gas == plotted(page, "generation-by-fuel", "mean_avg_mw", "gas")
    choose(page, "stored-share", "region", "the whole system")


def test_selectors_with_one_label_move_together(gas_page):
    def shown(label):
        script = "(all, label) => all.filter(s => s.parentNode.firstChild.data === label).map(s => s.value)"
        return set(gas_page.eval_on_selector_all("select", script, label))

    for chart, selector, operation in (
        ("gas-map", "operation", "uncoordinated"),
        ("bottlenecks", "under", "integrated"),
    ):
        choose(gas_page, chart, selector, operation)
        assert shown("Operation") == {operation}
    choose(gas_page, "srmc-fan", "area", AREA)
    choose(gas_page, "stored-share", "region", "Hills")
    assert shown("Area") == {"Hills"}
    choose(gas_page, "stored-share", "region", "the whole system")
    assert shown("Area") == {"Hills", "the whole system"}


def test_a_legend_entry_keeps_the_keyboards_focus(gas_page):
    gas_page.focus("#srmc-annual .legend >> text=Integrated")
    for pressed in ("false", "true"):
        gas_page.keyboard.press("Enter")
        assert gas_page.evaluate("[document.activeElement.textContent, document.activeElement.ariaPressed]") == [
            *("Integrated", pressed)
        ]


def test_sql_can_be_copied(gas_page):
    gas_page.context.grant_permissions(["clipboard-read", "clipboard-write"])
    gas_page.click("#owners .source summary")
    gas_page.click("#owners .copy")
    gas_page.wait_for_selector("#owners .copy >> text=Copied")
    assert gas_page.evaluate("navigator.clipboard.readText()") == gas_page.text_content("#owners pre")


def test_a_sample_says_so_and_has_weights_that_give_the_pages_mean(gas_page, view, runs):
    gas_page.click("#srmc-distribution summary")
    assert "weighted sample" in gas_page.inner_text("#srmc-distribution .download")
    name, rows = downloaded(gas_page, "#srmc-distribution .download")
    assert name == "gas-srmc-distribution.csv"
    assert {(row["study"], row["plan_month"], row["run_id"]) for row in rows} == {("gas", "2030-11-01", runs["gas"])}
    curve = [row for row in rows if (row["operation"], row["area"], row["year"]) == ("integrated", "Hills", "2031")]
    mean = sum(float(row["weight"]) * float(row["group_mean"]) for row in curve)
    assert view("srmc_annual", "srmc", "operation = 'integrated' AND area = 'Hills' AND year = 2031") == [
        pytest.approx(mean, rel=1e-5)
    ]


def test_the_maps_nodes_stand_apart_and_their_figures_in_a_table(gas_page, view):
    choose(gas_page, "gas-map", "operation", "integrated")
    choose(gas_page, "gas-map", "year", "2031 (2 months)")
    assert "Premium over the contract price, BRL/m³" in gas_page.inner_text("#gas-map .node-figures thead")
    _, rows = downloaded(gas_page, "#gas-map .node-figures .download")
    premiums = [float(row["price_per_m3"]) for row in sorted(rows, key=lambda row: row["node"])]
    expected = view("gas_node_annual", "price_per_m3", "operation = 'integrated' AND year = 2031", "node")
    assert premiums == pytest.approx(expected)
    crowd = """() => {
        const nodes = [4, 4, 9, 16, 6].map((radius, i) => ({ x: i > 2 ? 0.01 * i : 0, y: 0, radius }));
        spreadNodes(nodes, { scale: 10, x: [-20, 20], y: [-20, 20] });
        return nodes;
    }"""
    for a, b in combinations(gas_page.evaluate(crowd), 2):
        assert 10 * math.dist((a["x"], a["y"]), (b["x"], b["y"])) > a["radius"] + b["radius"]


def test_a_long_table_keeps_its_headings_and_names_and_can_be_filtered_and_downloaded(open_report, view):
    page = open_report("gas", width=375)
    corner = """box => {
        box.scrollTo(1e4, 1e4);
        const cells = [box, box.querySelector("td"), box.querySelector("th + th")];
        const [frame, name, heading] = cells.map(cell => cell.getBoundingClientRect());
        return [box.scrollLeft, box.scrollTop, name.x - frame.x, heading.y - frame.y];
    }"""
    page.click("#settings summary")
    across, _, name_x, _ = page.locator("#plan-thermal .scroll").evaluate(corner)
    _, down, _, heading_y = page.locator("#settings .scroll").evaluate(corner)
    assert min(across, down) > 0 and (name_x, heading_y) == pytest.approx((0, 0), abs=1)
    page.fill("#settings input", "CVAR risk")
    assert page.locator("#settings tbody tr:visible td:first-child").all_inner_texts() == [
        *("risk.cvar_alpha", "risk.cvar_weight")
    ]
    _, rows = downloaded(page, "#plan-reservoirs .download")
    assert [(row["name"], float(row["hm3_now"])) for row in rows] == [("Up", 220)]
    assert "220 (42%)" in page.inner_text("#plan-reservoirs tbody")
    assert not overflows(page)


def test_the_pack_is_a_few_pages_in_plain_words_and_the_rest_an_appendix(gas_page):
    gas_page.evaluate("addEventListener('beforeprint', () => window.onPaper = document.body.innerText)")
    order = gas_page.eval_on_selector_all(".card", "cards => cards.map(card => card.id)")
    pages, texts = [], []
    for with_appendix in (False, True):
        gas_page.set_checked("#with-appendix", with_appendix)
        pages.append(len(re.findall(rb"/Type /Page\b", gas_page.pdf(format="A4"))))
        texts.append(gas_page.evaluate("window.onPaper"))
        gas_page.wait_for_selector("body[data-drawn]:not(.printing)")
    assert 3 <= pages[0] <= 7 < pages[1]
    assert not re.search("net gap|CVaR|seed|Appendix", texts[0])
    assert (
        texts[1].index("Spot price in") < texts[1].index("Appendix") < texts[1].index("Thermal plants in merit order")
    )
    assert not re.search(r"\b[0-9a-f]{12,}\b", texts[1])
    assert gas_page.eval_on_selector_all(".card", "cards => cards.map(card => card.id)") == order


def test_a_waterfalls_bars_have_their_values(gas_page):
    steps = [("Before", 0, 200, None), ("Storage", 200, 35.2, 4), ("Gas", 235.2, -5, None), ("After", 0, 230.2, None)]
    rows = [dict(zip(("item", "base", "change", "margin"), step, strict=True)) for step in steps]
    layer = asdict(Layer("bar", "change", color="#000000", error="margin", base="base", labelled=True))
    chart = asdict(Chart("steps", "", "", "", "item", "", [], kind="sideways", stacked=True)) | {"layers": [layer]}
    script = """([chart, rows]) => plotFigure(chart, rows, {width: 600, height: 300, hidden: new Set(), allRows: rows})
        .layout.annotations.map(label => label.text)"""
    values = ["Before  <b>200</b>", "Storage  <b>+35.2 ± 4</b>", "Gas  <b>−5</b>", "After  <b>230</b>"]
    assert gas_page.evaluate(script, [chart, rows]) == values


def test_a_case_without_gas_gets_a_power_report_that_fits_a_phone(open_report):
    page = open_report("power", width=375)
    assert drawn_charts(page) == POWER_CHARTS | {"inflows", "hindcast"}
    assert not re.search("integrated|unconstrained policy|shortfall", page.inner_text("main"), re.IGNORECASE)
    assert not overflows(page)


def test_two_runs_stand_side_by_side_on_one_scale(open_report, view):
    page = open_report("averse", against="gas")
    assert drawn_charts(page) >= (POWER_CHARTS | GAS_CHARTS)
    for panel, run in enumerate(("averse", "gas")):
        expected = view("gas_generation_annual", "mean_avg_mw", "operation = 'integrated'", run=run)
        assert expected == plotted(page, "gas-generation", "mean_avg_mw", "integrated", panel)
    first, second = page.eval_on_selector_all("#srmc-annual .plot", "plots => plots.map(p => p.layout.yaxis.range)")
    assert first == second
    changed = ["risk.cvar_weight", "0.5", "0.0", "simulation.shortfall_threshold", "0.1", "0.05"]
    assert page.locator("#changed-inputs td").all_inner_texts() == changed
    assert "differ in risk.cvar_weight and simulation.shortfall_threshold." in page.inner_text("#moved-results .note")
    headings = ["Chance that plants lack more than", "averse: 10% of the year's gas", "gas: 5% of the year's gas"]
    assert page.locator("#shortfall-probability :is(h3, h4)").all_inner_texts() == headings
    assert page.locator("#plan-differences .note strong").all_inner_texts() == ["averse:", "gas:"]
    names = [downloaded(page, f"#owners .download >> nth={side}")[0] for side in (0, 1)]
    assert names == ["averse-owners.csv", "gas-owners.csv"]


def test_a_gas_run_can_be_set_against_a_power_run_on_a_phone(open_report):
    page = open_report("power", against="gas", width=375)
    assert drawn_charts(page) == POWER_CHARTS | GAS_CHARTS | {"inflows", "hindcast"}
    assert page.locator(".chart").evaluate_all("cards => cards.map(card => card.id)")[:1] == ["spot-price"]
    headings = [f"Marginal cost of power in {AREA}", f"Spot price in {AREA}"]
    assert page.locator("#spot-price :is(h3, h4)").all_inner_texts() == [
        *(" / ".join(headings), f"power: {headings[0]}", f"gas: {headings[1]}")
    ]
    assert page.inner_text("#gas-map .empty") == "None in this run."
    assert not overflows(page)
