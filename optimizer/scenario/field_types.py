"""The types of the scenario's fields, and the base of its tables."""

import re
import unicodedata
from dataclasses import dataclass
from typing import Annotated, Any, ClassVar

from pydantic import (
    AfterValidator,
    BaseModel,
    BeforeValidator,
    ConfigDict,
    Field,
    GetJsonSchemaHandler,
    PlainSerializer,
    PlainValidator,
    WithJsonSchema,
    model_validator,
)

from optimizer.errors import quoted, suggestion
from optimizer.scenario import units
from optimizer.scenario.service_levels import refuse_service_level
from optimizer.scenario.typical import KINDS

MOST_UNITS = 100_000  # in one element
MOST_IGP_COST = 2**24 - 1  # as in IS-IS
MOST_NEEDS = 50  # of one service
MOST_YEARS = 20  # in which a plan may buy


class Table(BaseModel):
    """Frozen, closed to unknown keys, and indifferent to the letter case of known ones."""

    model_config = ConfigDict(
        frozen=True, extra="forbid", use_attribute_docstrings=True, defer_build=True
    )

    @classmethod
    def known_keys(cls) -> list[str]:
        return [field.alias or name for name, field in cls.model_fields.items()]

    @model_validator(mode="before")
    @classmethod
    def _lower_keys(cls, data: Any) -> Any:
        if not isinstance(data, dict) or all(str(key).islower() for key in data):
            return data
        lowered = [str(key).lower() for key in data]
        known = {key for key in cls.known_keys() if lowered.count(key) == 1}
        return {low if low in known else k: data[k] for low, k in zip(lowered, data, strict=True)}


class TableOrText(Table):
    """A table for which a text is short: the value of its `short_key`."""

    short_key: ClassVar[str]

    @model_validator(mode="before")
    @classmethod
    def _from_text(cls, data: Any) -> Any:
        return {cls.short_key: data} if isinstance(data, str) else data

    @classmethod
    def __get_pydantic_json_schema__(
        cls, core: Any, handler: GetJsonSchemaHandler
    ) -> dict[str, Any]:
        schema = handler(core)
        handler.resolve_ref_schema(schema)["type"] = ["string", "object"]
        return schema


def _reader(dimension: units.Dimension) -> BeforeValidator:
    return BeforeValidator(lambda value: dimension.parse(value))


def _writer(dimension: units.Dimension) -> PlainSerializer:
    return PlainSerializer(lambda value: dimension.format(value))


def _share(value: object) -> float:
    share = units.SHARE.parse(value)
    if share > 1:
        fix = f'Write "{share:g} %" if that is meant.' if share <= 100 else "Give 0 to 1."
        raise ValueError(f"{quoted(value)} is more than 1. {fix}")
    return share


def _positive(value: float) -> float:
    if value == 0:
        raise ValueError("0 is not possible here. Give a value above zero.")
    return value


@dataclass(frozen=True)
class OfIntact:
    """A rate that is given as a share of what can flow while nothing has failed."""

    share: float


def _flow_rate(value: object) -> float | OfIntact:
    if isinstance(value, str) and value.rstrip().endswith("%"):
        return OfIntact(_positive(units.SHARE.parse(value)))
    if isinstance(value, int | float) and not isinstance(value, bool):
        raise ValueError(f'{quoted(value)} needs a unit. Write it like "10 Gbit/s" or "75 %".')
    return value if isinstance(value, OfIntact) else _positive(units.BITS_A_SECOND.parse(value))


def _written_flow_rate(rate: float | OfIntact) -> str | float:
    if isinstance(rate, OfIntact):
        return f"{100 * rate.share:.12g} %"
    return units.BITS_A_SECOND.format(rate)


def _name(value: object) -> object:
    if isinstance(value, int) and not isinstance(value, bool):
        return str(value)
    if isinstance(value, str):
        if not value.strip() or len(value) > 500:
            raise ValueError(f"{quoted(value)} is no name. Use 1 to 500 characters.")
        if not value.isprintable() and any(unicodedata.category(c) in ("Cc", "Cs") for c in value):
            raise ValueError(f"{quoted(value)} holds a control character. Remove it.")
        return value.strip()
    return value


def _not_a_service_level(value: object) -> object:
    refuse_service_level(value)
    return value


def _kind(value: object) -> str:
    name = "-".join(str(value).lower().replace("fiber", "fibre").replace("_", " ").split())
    if name not in KINDS:
        raise ValueError(f"there is no kind {quoted(value)}. {suggestion(name, KINDS)}")
    return name


def _each_years(value: object) -> object:
    amounts = value if isinstance(value, list | tuple) else [value]
    if not 0 < len(amounts) <= MOST_YEARS:
        raise ValueError(f"has {len(amounts)} amounts. Give 1 to {MOST_YEARS}, one for each year.")
    for text in (amount for amount in amounts if isinstance(amount, str)):
        units.check_typed_money(text)
        if re.search(r",\s|,\d{4}", text):
            fix = "Give each its own place in the list; in a cell, put ; between them."
            raise ValueError(f"{quoted(text)} seems to be several amounts. {fix}")
    return amounts


def _spread(factors: tuple[float, ...]) -> tuple[float, ...]:
    if len(factors) != 2 or not 0 < factors[0] <= 1 <= factors[1]:
        raise ValueError(
            "must be two factors, one up to 1 and one from 1. Write it like [0.7, 1.4]."
        )
    return factors


def _whole(value: object) -> object:
    if isinstance(value, bool):
        raise ValueError(f"{quoted(value)} is not a number. Write a whole number, like 2.")
    return value


_NUMBER_OR_TEXT = WithJsonSchema({"anyOf": [{"type": "number", "minimum": 0}, {"type": "string"}]})
_TEXT = WithJsonSchema({"type": "string"})

Hours = Annotated[float, _reader(units.HOURS), _writer(units.HOURS), _NUMBER_OR_TEXT]
RepairTime = Annotated[Hours, BeforeValidator(_not_a_service_level)]
Seconds = Annotated[float, _reader(units.SECONDS), _writer(units.SECONDS), _TEXT]
Length = Annotated[float, _reader(units.KILOMETRES), _writer(units.KILOMETRES), _NUMBER_OR_TEXT]
BitRate = Annotated[float, _reader(units.BITS_A_SECOND), _writer(units.BITS_A_SECOND), _TEXT]
Bits = Annotated[float, _reader(units.BITS), _writer(units.BITS), _TEXT]
PacketRate = Annotated[float, _reader(units.PER_SECOND), _writer(units.PER_SECOND), _NUMBER_OR_TEXT]
Rate = Annotated[float, _reader(units.PER_HOUR), _writer(units.PER_HOUR), _NUMBER_OR_TEXT]
Amount = Annotated[float, _reader(units.PLAIN), _writer(units.PLAIN), _NUMBER_OR_TEXT]
Amounts = Annotated[tuple[Amount, ...], BeforeValidator(_each_years)]
Spread = Annotated[tuple[Amount, ...], AfterValidator(_spread)]
FlowRate = Annotated[
    float | OfIntact, PlainValidator(_flow_rate), PlainSerializer(_written_flow_rate), _TEXT
]
Degrees = Annotated[float, Field(allow_inf_nan=False)]
Share = Annotated[float, BeforeValidator(_share), _NUMBER_OR_TEXT]
Count = Annotated[int, Field(ge=0, le=MOST_UNITS), BeforeValidator(_whole)]
IgpCost = Annotated[int, Field(ge=1, le=MOST_IGP_COST), BeforeValidator(_whole)]
Name = Annotated[str, BeforeValidator(_name)]
KindName = Annotated[str, BeforeValidator(_kind), WithJsonSchema({"enum": list(KINDS)})]
Names = Annotated[
    tuple[Name, ...],
    BeforeValidator(lambda v: [v] if isinstance(v, str) else v),
    WithJsonSchema({"type": ["string", "array"], "items": {"type": "string"}}),
]
Needs = Annotated[tuple[Names, ...], Field(max_length=MOST_NEEDS)]
Positive = AfterValidator(_positive)
Lowered = BeforeValidator(lambda v: v.strip().lower() if isinstance(v, str) else v)
