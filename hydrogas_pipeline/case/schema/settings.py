"""A case's settings, with their defaults, ranges and meanings."""

import codecs
import re
from datetime import date
from typing import Annotated, Any, Literal

from pydantic import AfterValidator, BaseModel, BeforeValidator, ConfigDict, Field, ValidationInfo

from hydrogas_pipeline.case.dates import read_dates
from hydrogas_pipeline.case.names import fold, has_control, quoted, tidy
from hydrogas_pipeline.case.reading.numbers import readings
from hydrogas_pipeline.case.reading.sheet import as_text
from hydrogas_pipeline.case.schema import limits
from hydrogas_pipeline.time_steps import TIME_STEPS, TimeStep

_SWITCH_WORDS = {
    **dict.fromkeys(("true", "yes", "1", "verdadeiro", "verdadero"), True),
    **dict.fromkeys(("false", "no", "0", "falso"), False),
}


def _number(value: Any, percent: bool = False) -> Any:
    if isinstance(value, bool):
        raise ValueError(f"{str(value).lower()} is not a number")
    if not isinstance(value, str):
        return value
    if value.isascii() and value.strip().isdigit() and len(value) < 60:
        return int(value)
    each = readings(value)
    if each.is_ambiguous and "," in value:
        raise ValueError(f"{quoted(value)} is ambiguous; write it with a decimal point and no thousands separator")
    number = each.comma if each.point is None else each.point
    if number is None or each.unit not in ("", "%" * percent):
        raise ValueError(f"{quoted(value)} is not a number")
    return number


def _whole(value: Any) -> Any:
    if isinstance(value, str) and readings(value).is_ambiguous:
        raise ValueError(f"{quoted(value)} is ambiguous; write it with no thousands separator")
    return _number(value)


def _switch(value: Any) -> bool:
    word = fold(as_text(value) if isinstance(value, float) else str(value))
    if word not in _SWITCH_WORDS:
        raise ValueError(f"{quoted(str(value))} is neither true nor false")
    return _SWITCH_WORDS[word]


def _text(value: Any) -> Any:
    if isinstance(value, int | float | date) and not isinstance(value, bool):
        value = str(value) if isinstance(value, int) else as_text(value)
    if isinstance(value, str) and has_control(value := tidy(value)):
        raise ValueError(f"{quoted(value)} has a control character")
    return value


def _month(value: Any, known: ValidationInfo) -> str:
    text, step = str(_text(value)), TIME_STEPS[known.data.get("step", "month")]
    if isinstance(month := read_dates([text], None, 2030)[text], str):
        raise ValueError(month.replace(" nothing in the column says", " it does not say").partition(", or set")[0])
    return step.label(step.add(month, 0))


def _years(value: Any) -> Any:
    """A list, or text such as `2001 2014-2016`."""
    if value is None:
        return None
    text, years = " ".join(map(str, map(_text, value if isinstance(value, list | tuple) else [value]))), list[int]()
    for part in re.findall(r"[^\s,;\[\]()]+", re.sub(r"\s*-\s*", "-", fold(text))):
        if not (span := re.fullmatch(r"([0-9]{4})(?:-([0-9]{4}))?", part)) or (span[2] or span[1]) < span[1]:
            raise ValueError(f"{quoted(part)} is not a year such as 2021, or a span such as 2014-2016")
        years += range(int(span[1]), int(span[2] or span[1]) + 1)
    return sorted(set(years)) or None


def _encoding(name: str) -> str:
    try:
        if "a,1\n".encode(name) == b"a,1\n" and b"\\x41".decode(name) == "\\x41":
            return codecs.lookup(name).name
    except (LookupError, ValueError):
        pass
    raise ValueError(f"{quoted(name)} is not a known code page, such as cp1252, cp850 or mac-roman")


_Word = BeforeValidator(lambda value: fold(value) if isinstance(value, str) else value)
Number = Annotated[float, BeforeValidator(_number)]
Share = Annotated[float, BeforeValidator(lambda value: _number(value, percent=True))]
Whole = Annotated[int, BeforeValidator(_whole)]
Switch = Annotated[bool, BeforeValidator(_switch)]
Text = Annotated[str, Field(min_length=1, max_length=limits.NAME_LENGTH), BeforeValidator(_text)]
_SEEDS = 2**63 - 1


class Section(BaseModel):
    model_config = ConfigDict(
        frozen=True, extra="forbid", populate_by_name=True, allow_inf_nan=False, ser_json_inf_nan="constants"
    )


class Inflows(Section):
    openings: Whole = Field(
        default=20, ge=1, le=limits.OPENINGS, description="Inflows that stand for each month in training"
    )
    max_order: Whole = Field(default=6, ge=0, le=12, description="The most past months that an inflow depends on")
    yearly_term: Switch = Field(
        default=False, description="Inflows also follow the mean of the past year, as in NEWAVE's PAR(p)-A"
    )
    recent_years: Whole = Field(
        default=0,
        ge=0,
        le=limits.RECORD_YEARS,
        description="Above 0: rescale each area's inflows to their level in this many last years of the record",
    )
    model: Annotated[Literal["hydrogas", "newave"], _Word] = Field(
        default="hydrogas", description="`newave`: NEWAVE's PAR(p), with a series for each `group` on its own past"
    )
    last_year: Whole | None = Field(
        default=None,
        ge=1,
        le=9999,
        description="The last year that is fitted; later months only condition the start. Unset: the whole record",
    )


class Horizon(Section):
    plant_months: Whole = Field(
        default=0,
        ge=0,
        le=2 * limits.MONTHS,
        description="Above 0: plant by plant for this many months, and then each `group` is an equivalent reservoir",
    )


class Training(Section):
    seed: Whole = Field(
        default=0,
        ge=0,
        le=_SEEDS,
        description="A seed repeats its numbers on one kind of processor, unless training stops on time",
    )
    gap: Share = Field(
        default=0.01, ge=0, lt=1, description="Stop at this (expected cost - lower bound) / expected cost"
    )
    max_iterations: Whole = Field(default=100_000, ge=1, le=10**9, description="Stop after this many iterations")
    time_limit_s: Number = Field(
        default=600.0,
        gt=0,
        allow_inf_nan=True,
        description="Stop training each policy within this time; costing it comes after",
    )
    net_gap: Share = Field(
        default=0.1, ge=0, lt=1, description="Stop at this gap as a share of the cost that decisions can change"
    )
    stop: Annotated[Literal["gap", "net_gap", "confidence"], _Word] = Field(
        default="gap",
        description="Which gap to stop on; `confidence` stops when the lower bound is inside the cost's 95% interval",
    )
    lanes: Whole = Field(
        default=4,
        ge=1,
        le=256,
        description="Batches of paths in each iteration, and so the most workers that training can use",
    )
    evaluation_paths: Whole = Field(
        default=200, ge=2, le=limits.SCENARIOS, description="Paths that estimate a policy's cost"
    )
    replicas: Whole | None = Field(
        default=None,
        ge=0,
        le=100,
        description="Trainings under other seeds, which give `training_se` and the margins. Unset: 3",
    )
    forward_paths: Annotated[Literal["droughts", "plain"], _Word] = Field(
        default="droughts",
        description="Where cuts are made: along paths that favour droughts, or `plain` draws, as in NEWAVE",
    )


class Simulation(Section):
    source: Annotated[Literal["synthetic", "historical", "all", "given"], _Word] = Field(
        default="synthetic",
        description="Fresh draws, each run of recorded years, every path of the openings, or `inflow_traces`",
    )
    scenarios: Whole = Field(default=200, ge=1, le=limits.SCENARIOS, description="How many, for `synthetic`")
    shortfall_threshold: Share = Field(
        default=0.05,
        ge=0,
        le=1,
        description="The share of a year's gas for power whose rationing counts as a shortfall",
    )
    seed: Whole | None = Field(default=None, ge=0, le=_SEEDS, description="Unset: `training.seed`")
    years: Annotated[list[int] | None, BeforeValidator(_years)] = Field(
        default=None, description="For `historical`: only the scenarios that start in these years, as `[2014, 2021]`"
    )


class Risk(Section):
    cvar_weight: Share = Field(
        default=0.0, ge=0, le=1, description="Risk aversion (CVaR): the costliest outcomes' weight"
    )
    cvar_alpha: Share = Field(default=0.5, gt=0, le=1, description="The share of outcomes that count as the costliest")


class Scale(Section):
    demand: Share = Field(default=1.0, ge=0, le=1000, description="Multiplies the demand for power")
    gas_demand: Share = Field(default=1.0, ge=0, le=1000, description="Multiplies non-power gas demand")
    gas_supply: Share = Field(default=1.0, ge=0, le=1000, description="Multiplies each supply's limits and cargoes")
    inflows: Share = Field(
        default=1.0, ge=0, le=1000, description="Multiplies every inflow: recorded, given or forecast"
    )


class Files(Section):
    decimal: Literal[".", ","] | None = Field(
        default=None, description="The decimal mark, where a file does not show it"
    )
    date_order: Annotated[Literal["day-first", "month-first"] | None, _Word] = Field(
        default=None, description="How to read `01/02/2024`, where its column does not show it"
    )
    encoding: Annotated[str, AfterValidator(_encoding)] = Field(
        default="cp1252", description="The code page of tables that are not Unicode"
    )


class Settings(Section):
    """Everything in case.toml."""

    name: Text = Field(description="The case's name, and by default the study's")
    step: Annotated[Literal["month", "week"], _Word] = Field(
        default="month", description="With `week`, a month in any setting, table or view is a week"
    )
    start: Annotated[str, BeforeValidator(_month)] = Field(
        description="The plan month, such as `2024-01`, or a day of the plan's week"
    )
    months: Whole = Field(ge=1, le=limits.MONTHS, description="Months reported")
    buffer_months: Whole = Field(
        default=0, ge=0, le=limits.MONTHS, description="Months solved after them, not reported"
    )
    buffer: Annotated[Literal["last_month", "last_year"], _Word] = Field(
        default="last_month",
        description="`last_year`: every table repeats its last twelve months through the buffer",
    )
    buffer_given_months: Whole = Field(
        default=0, ge=0, le=limits.MONTHS, description="Buffer months in which the tables' own rows still hold"
    )
    discount_rate: Share = Field(
        default=0.0, ge=0, le=1, description="A year; a cost t years ahead weighs (1 + rate)^-t"
    )
    currency: Text = Field(default="USD", description="A label for all costs")
    hours_per_month: Number | None = Field(default=None, ge=1, le=8784, description="Unset: the calendar's")
    violation_cost_per_hm3: Number | None = Field(
        default=None,
        gt=0,
        le=1e15,
        description="For water short of a soft minimum. Unset: 1.1 x the most that one hm³ can save in deficit",
    )
    mixed_horizon: Horizon = Field(default=Horizon(), alias="horizon")
    inflows: Inflows = Inflows()
    training: Training = Training()
    simulation: Simulation = Simulation()
    risk: Risk = Risk()
    scale: Scale = Scale()
    files: Files = Files()

    @property
    def time_step(self) -> TimeStep:
        return TIME_STEPS[self.step]

    @property
    def horizon(self) -> int:
        """Months solved."""
        return self.months + self.buffer_months

    @property
    def given_months(self) -> int:
        """Months that the tables give. Later ones repeat them."""
        return min(self.months + self.buffer_given_months, self.horizon)

    def model_dump(self, **options: Any) -> dict[str, Any]:
        """Under the names of case.toml, where `mixed_horizon` is `[horizon]`."""
        options.setdefault("by_alias", True)
        return super().model_dump(**options)

    def flat(self) -> dict[str, str]:
        """Each setting as text, by its dotted key. One that is unset is empty."""
        return {key: _flat(value) for key, value in dotted(self.model_dump()).items()}


def _flat(value: Any) -> str:
    return "" if value is None else str(value).lower() if isinstance(value, bool) else str(value)


def dotted(nested: dict[str, Any]) -> dict[str, Any]:
    flat: dict[str, Any] = {}
    for key, value in nested.items():
        flat |= {f"{key}.{name}": each for name, each in value.items()} if isinstance(value, dict) else {key: value}
    return flat


def _fields() -> dict[str, Any]:
    fields: dict[str, Any] = {}
    for name, field in Settings.model_fields.items():
        kind = field.annotation
        is_section = isinstance(kind, type) and issubclass(kind, Section)
        fields[field.alias or name] = dict(kind.model_fields) if kind and is_section else field
    return dotted(fields)


FIELDS = _fields()
"""Each setting's pydantic field, by its dotted key."""
