"""What to do in the plan month, for a dry, a median and a wet one."""

from collections.abc import Callable, Iterator

from hydrogas_pipeline.report.exhibits.parts import Column, Exhibit, Table
from hydrogas_pipeline.report.language import N_, _
from hydrogas_pipeline.report.run import Row, Run, quoted
from hydrogas_pipeline.report.words import interval, money, number, percent, price, sentences

_MONTHS = (N_("dry"), N_("median"), N_("wet"))
_BLOCKS = {N_("heavy"), N_("medium"), N_("light")}
"""What the import calls a deck's three blocks. A case's own names are not translated."""
_ROWS_UNFOLDED = 25
_DIFFERENCES_OF_A_KIND = 5


def this_month(run: Run) -> Iterator[Exhibit]:
    if not run.first("first_month_plan", "kind"):
        return
    yield from (_areas(run), _expected_storage(run), _thermal(run), _orders(run), _reservoirs(run))
    has_demand = f"name IN (SELECT area FROM {run.view('monthly_demand')} AND mw > 0)"
    is_used = "greatest(abs(dry), abs(median), abs(wet)) >= 0.05"
    yield _by_block(
        run,
        "price",
        has_demand,
        _("Marginal cost by area and block, {currency}/MWh", currency=run.currency),
        _("Area"),
        price,
    )
    yield _by_block(run, "line", is_used, _("Interchanges, MW"), _("Line"), _whole)
    if run.has_gas:
        yield _gas(run)
    if run.is_integrated:
        yield _differences(run)


def plan_sentence(run: Run) -> str:
    here = f"{_plan(run)} AND kind = 'price' AND name = {quoted(run.areas[0])}"
    shares = f"SELECT block, share FROM {run.view('monthly_blocks')} AND month = plan_month"
    means = ", ".join(f"sum(share * {month}) AS {month}" for month in _MONTHS)
    (srmc,) = run.rows(f"SELECT {means} FROM (FROM {here}) JOIN ({shares}) USING (block)")
    if srmc["median"] is None:
        return ""
    (thermal,) = run.rows(f"SELECT sum(median) AS mw FROM {_plan(run)} AND kind = 'thermal'")
    when, area, unit = run.when(run.plan_month), run.areas[0], f"{run.currency}/MWh"
    dry, median, wet = (price(srmc[month]) for month in _MONTHS)
    output = _whole(thermal["mw"])
    if dry == wet:
        text = _(
            "In {when}, the marginal cost in {area} is {median} {unit}.", when=when, area=area, median=median, unit=unit
        )
    else:
        text = _(
            "With median inflows in {when}, the marginal cost in {area} is {median} {unit}: {dry} if dry and "
            "{wet} if wet.",
            when=when,
            area=area,
            median=median,
            unit=unit,
            dry=dry,
            wet=wet,
        )
    return sentences(
        text, _("Thermal plants make {output} MW in the median case.", output=output) * (thermal["mw"] is not None)
    )


def _plan(run: Run) -> str:
    return f"{run.view('first_month_plan')} AND operation = '{run.best_operation}'"


def _of_kind(run: Run, kind: str, unit: str = "") -> str:
    """A subquery with the names, and a column for each month that starts with the unit, or else with the kind."""
    columns = ", ".join(f"{month} AS {unit or kind}_{month}" for month in _MONTHS)
    which = f"kind = '{kind}'" + f" AND unit = '{unit}'" * bool(unit)
    return f"(\n    SELECT name, {columns}\n    FROM {_plan(run)} AND {which}\n)"


def _whole(mw: float | None) -> str:
    return number(mw, most_decimals=0 if mw is None or abs(mw) >= 10 or abs(mw) < 0.05 else 1)


def _three(prefix: str, text: Callable[[float], str], heading: str = "") -> list[Column]:
    def column(month: str) -> Column:
        key = f"{prefix}_{month}" if prefix else month
        return Column(f"{heading}, {_(month)}" if heading else _(month).capitalize(), lambda row: text(row[key]))

    return list(map(column, _MONTHS))


def _table(run: Run, name: str, title: str, note: str, sql: str, columns: list[Column], *, wide: bool = False) -> Table:
    return Table(f"plan-{name}", title, note, sql, columns, wide, folded=len(run.rows(sql)) > _ROWS_UNFOLDED)


def _name(heading: str, key: str = "name") -> Column:
    return Column(heading, lambda row: row[key], "text")


def _storage_kinds(run: Run) -> tuple[str, str]:
    """Of stored energy now and at the month's end. A run of an earlier release has it only over the month's maximum."""
    if run.first("first_month_plan", "name", "kind = 'stored_share'"):
        return "start_stored_share", "stored_share"
    return "start_storage", "storage"


def _areas(run: Run) -> Table:
    def under_curve(row: Row) -> str:
        error = run.error(row["probability_se"])
        chance = percent(row["probability"]) + (f" ± {percent(error)}" if error else "")
        return "–" if row["month"] is None else _("{chance} in {when}", chance=chance, when=run.when(row["month"]))

    start, end = _storage_kinds(run)
    has_curve = bool(run.first("security_curve_risk", "month"))
    return _table(
        run,
        "areas",
        _("Inflow and storage by area"),
        sentences(
            _(
                "Dry, median and wet are single scenarios, at the 10th, 50th and 90th percentile of the whole "
                "system's energy inflow, so each is a plan that balances. Inflow is a share of the {step}'s long-term "
                "mean.",
                step=run.step.name,
            ),
            _("Storage is a share of the maximum.")
            if end == "storage"
            else _("Storage is a share of full reservoirs."),
            _("This is the integrated plan.") * run.has_gas,
        ),
        f"SELECT * FROM {_of_kind(run, 'inflow')}\nFULL JOIN {_of_kind(run, end)} USING (name)\n"
        f"LEFT JOIN (SELECT name, mean AS start FROM {_plan(run)} AND kind = '{start}') USING (name)\n"
        "LEFT JOIN (\n    SELECT DISTINCT ON (area) area AS name, month, probability, probability_se\n"
        f"    FROM {run.view('security_curve_risk')} AND operation = '{run.best_operation}' ORDER BY month\n"
        ") USING (name)\nORDER BY name",
        [
            _name(_("Area")),
            *_three("inflow", percent, _("Inflow")),
            Column(_("Storage now"), lambda row: percent(row["start"])),
            *_three(end, percent, _("At the end")),
            *[Column(_("Chance of being under the security curve"), under_curve)] * has_curve,
        ],
        wide=True,
    )


def _expected_storage(run: Run) -> Table:
    return _table(
        run,
        "expected-storage",
        _("Storage now, beside what last {step}'s plan expected", step=run.step.name),
        _(
            "From this study's latest plan of the {step} before. Eight of its scenarios in ten lay within the range.",
            step=run.step.name,
        ),
        "SELECT name, start, mean_share AS expected, p10_share AS low, p90_share AS high\n"
        f"FROM (SELECT name, mean AS start FROM {_plan(run)} AND kind = 'start_stored_share')\n"
        "JOIN history.stored_share_fan ON area = name AND month = plan_month AND run_id = (\n"
        f"    SELECT max_by(run_id, finished_at) FROM history.runs WHERE study = {quoted(run.study)}\n"
        f"        AND plan_month = DATE '{run.step.add(run.plan_month, -1)}'\n)\n"
        "QUALIFY row_number() OVER (PARTITION BY name ORDER BY operation) = 1\nORDER BY name",
        [
            _name(_("Area")),
            Column(_("Now"), lambda row: percent(row["start"])),
            Column(_("Expected"), lambda row: percent(row["expected"])),
            Column(_("Range"), lambda row: interval(row["low"], row["high"])),
        ],
        wide=True,
    )


def _thermal(run: Run) -> Table:
    def held_back(row: Row) -> str:
        amounts = [row[f"held_back_{month}"] or 0 for month in _MONTHS]
        return " / ".join(map(_whole, amounts)) if max(amounts) >= 0.05 else "–"

    return _table(
        run,
        "thermal",
        _("Thermal plants in merit order, average MW"),
        sentences(
            _("Those not listed stay off."),
            _("A plant is held back by what it would make at its area's price, and has no gas for.") * run.has_gas,
        ),
        f"SELECT * FROM {_of_kind(run, 'thermal')}\nLEFT JOIN {_of_kind(run, 'held_back')} USING (name)\n"
        "JOIN (\n    SELECT plant AS name, area, avg(cost_per_mwh) AS cost, max(max_mw) AS max_mw\n"
        f"    FROM {run.view('monthly_thermal')} AND month = plan_month GROUP BY ALL\n) USING (name)\n"
        "WHERE greatest(*COLUMNS('_(dry|median|wet)$')) >= 0.05\nORDER BY cost, name",
        [
            _name(_("Plant")),
            *_three("thermal", _whole),  # beside the name, so that a phone shows the output and not the capacity
            _name(_("Area"), "area"),
            Column(f"{run.currency}/MWh", lambda row: price(row["cost"])),
            Column(_("Capacity"), lambda row: _whole(row["max_mw"])),
            *[Column(_("Held back by gas: dry / median / wet"), held_back)] * run.has_gas,
        ],
        wide=True,
    )


def _orders(run: Run) -> Table:
    return _table(
        run,
        "orders",
        _("Thermal output to order now, MW"),
        _("An order is paid for when it is due, whether or not it is needed then."),
        f"SELECT name, right(unit, 10)::DATE AS due, dry, median, wet\nFROM {_plan(run)} AND kind = 'thermal_order'\n"
        "ORDER BY name, due",
        [_name(_("Plant")), Column(_("For"), lambda row: run.when(row["due"]), "text"), *_three("", _whole)],
    )


def _reservoirs(run: Run) -> Table:
    def target(month: str) -> Column:
        return Column(
            _(month).capitalize(), lambda row: f"{_whole(row[f'hm3_{month}'])} ({percent(row[f'share_{month}'])})"
        )

    return _table(
        run,
        "reservoirs",
        _("Reservoirs now and at the {step}'s end, hm³", step=run.step.name),
        _("In brackets, the share of the room above minimum storage."),
        f"SELECT * FROM {_of_kind(run, 'reservoir', 'hm3')}\nJOIN {_of_kind(run, 'reservoir', 'share')} USING (name)\n"
        "JOIN (\n    SELECT plant AS name, initial_storage_hm3 AS hm3_now,\n"
        "        (initial_storage_hm3 - min_storage_hm3) / (max_storage_hm3 - min_storage_hm3) AS share_now\n"
        f"    FROM {run.view('monthly_hydro')} AND month = plan_month\n) USING (name)\n"
        "ORDER BY hm3_median DESC, name",
        [_name(_("Reservoir")), *map(target, (N_("now"), *_MONTHS))],
    )


def _by_block(run: Run, kind: str, shown: str, title: str, heading: str, text: Callable[[float], str]) -> Table:
    sql = (
        f"SELECT name, block, dry, median, wet\nFROM {_plan(run)} AND kind = '{kind}'\n    AND {shown}\n"
        "ORDER BY name, block"
    )
    is_decks = {row["block"] for row in run.rows(f"SELECT DISTINCT block FROM {run.view('monthly_blocks')}")} == _BLOCKS
    block = Column(_("Block"), lambda row: _(row["block"]) if is_decks else row["block"], "text")
    return _table(run, kind, title, "", sql, [_name(heading), block, *_three("", text)])


def _gas(run: Run) -> Table:
    kinds = {"lng_order": _("Order now"), "gas_supply": _("Supply"), "gas_plant": _("Plant")}
    return _table(
        run,
        "gas",
        _("Gas to nominate and LNG to order, mcmd"),
        _("Supplies serve non-power demand too. An order arrives after its supply's lead time."),
        f"SELECT kind, name, dry, median, wet\nFROM {_plan(run)}\n"
        "    AND (kind = 'lng_order' OR kind IN ('gas_supply', 'gas_plant') AND greatest(dry, median, wet) >= 0.005)\n"
        "ORDER BY kind DESC, median DESC, name",
        [_name(_("Name")), Column(_("What"), lambda row: kinds[row["kind"]], "text"), *_three("", price)],
    )


def _differences(run: Run) -> Table:
    means = (
        "SELECT kind, name, unit, any_value(mean) FILTER (operation = 'uncoordinated') AS uncoordinated,\n"
        "    any_value(mean) FILTER (operation = 'integrated') AS integrated\n"
        f"FROM {run.view('first_month_plan')}"
    )
    (cost,) = run.rows(f"{means} AND kind = 'cost' GROUP BY ALL")
    saving, now = run.first("value_of_integration", "saving"), cost["integrated"] - cost["uncoordinated"]
    later, error = saving["saving"] + now, run.error_of_difference(saving, "saving")
    first = money(abs(now), run.currency)
    afterwards = money(abs(later), run.currency, error)
    note = sentences(
        _("Means over the scenarios."),
        _("This {step} the integrated plan costs {first} more.", step=run.step.name, first=first)
        if now >= 0
        else _("This {step} the integrated plan costs {first} less.", step=run.step.name, first=first),
        _("Afterwards it costs {afterwards} less.", afterwards=afterwards)
        if later >= 0
        else _("Afterwards it costs {afterwards} more.", afterwards=afterwards),
        _("Small differences may be training's noise.")
        if saving["resolved"]
        else _("No saving is established, so these differences may be training's noise."),
    )
    return _table(
        run,
        "differences",
        _("Where the integrated plan differs most from the uncoordinated one"),
        note,
        f"{means}\n    AND kind IN ('thermal', 'reservoir', 'lng_order') AND unit <> 'share'\n"
        "GROUP BY kind, name, unit\n"
        "HAVING abs(integrated - uncoordinated) > 0.005 * greatest(integrated, uncoordinated, 1)\n"
        "QUALIFY row_number() OVER (PARTITION BY kind ORDER BY abs(integrated - uncoordinated) DESC, name) "
        f"<= {_DIFFERENCES_OF_A_KIND}\nORDER BY kind DESC, abs(integrated - uncoordinated) DESC, name",
        [
            _name(_("Name")),
            Column(
                _("Unit"), lambda row: _("mcmd") if row["unit"] == "mcmd" else row["unit"].replace("3", "³"), "text"
            ),
            Column(_("Uncoordinated"), lambda row: number(row["uncoordinated"], most_decimals=2)),
            Column(_("Integrated"), lambda row: number(row["integrated"], most_decimals=2)),
        ],
    )
