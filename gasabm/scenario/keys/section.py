"""The base of every part of a scenario: frozen, strict about keys, and wording its own mistakes."""

from collections.abc import Iterable, Iterator, Mapping
from dataclasses import replace
from functools import cache
from typing import Annotated, Any, Self, get_args, get_origin

from pydantic import (
    BaseModel,
    BeforeValidator,
    ConfigDict,
    ModelWrapValidatorHandler,
    ValidationError,
    ValidationInfo,
    model_validator,
)
from pydantic_core import ErrorDetails, InitErrorDetails, PydanticCustomError

from gasabm.scenario.keys.catalogue import Catalogue
from gasabm.scenario.keys.fields import Reads, catalogue_of
from gasabm.scenario.keys.shape import UNKNOWN, Shape
from gasabm.scenario.mistakes import closest, suggest

Path = tuple[str | int, ...]
Fault = tuple[str | Path, str]
"""A field, or the path to one, and what is wrong with it."""


class Section(BaseModel):
    """A part of a scenario, validated from the keys that the user wrote."""

    model_config = ConfigDict(frozen=True, extra="forbid", use_attribute_docstrings=True, defer_build=True)

    def faults(self, catalogue: Catalogue) -> Iterator[Fault]:
        """What is wrong between fields that are each well formed."""
        return iter(())

    @classmethod
    def lacks(cls, written: Mapping[str, Any], catalogue: Catalogue) -> Iterator[Fault]:
        """Keys that others make necessary. This is judged on what was written, so no other mistake hides it."""
        return iter(())

    @classmethod
    @cache
    def keys_in_file(cls) -> list[str]:
        return [field.alias or name for name, field in cls.model_fields.items()]

    @model_validator(mode="wrap")
    @classmethod
    def _checked(cls, data: Any, handler: ModelWrapValidatorHandler[Self], info: ValidationInfo) -> Self:
        if not isinstance(data, Mapping):
            example = ", ".join(f"{key}: ..." for key in cls.keys_in_file()[:2])
            raise ValueError(f"keys with values are expected here, as in {{{example}}}.")
        # A known key without a value counts as absent. An unknown one may be half of a split value.
        written = {str(key): value for key, value in data.items() if value is not None or key not in cls.keys_in_file()}
        misspelt = {closest(key, cls.keys_in_file()) for key in written.keys() - cls.keys_in_file()}
        catalogue = catalogue_of(info)
        lacking = [fault for fault in cls.lacks(written, catalogue) if fault[0] not in misspelt]
        try:
            part = handler(written)
        except ValidationError as error:
            raise refusal([*cls._reworded(error.errors(), misspelt), *lacking]) from None
        if faults := [*lacking, *part.faults(catalogue)]:
            raise refusal(faults)
        return part

    @classmethod
    def _reworded(cls, errors: list[ErrorDetails], misspelt: set[str | None]) -> Iterator[Fault]:
        for error in errors:
            if error["type"] == "extra_forbidden":
                yield error["loc"], cls._unknown_key(str(error["loc"][0]))
            elif error["type"] == "missing":
                if error["loc"][0] not in misspelt:
                    yield error["loc"], "this is missing. Add it."
            else:
                yield error["loc"], wording(error)

    @classmethod
    def _unknown_key(cls, key: str) -> str:
        if key[:1].isdigit():
            return f'"{key}" is not a key. Inside {{...}} a comma ends the value, so write decimals with a point.'
        return f'"{key}" is not a key here.{suggest(key, cls.keys_in_file())}'


@cache
def shape_of(part: type[Section]) -> Shape:
    """What may be written for a part, as its fields say."""
    fields = {field.alias or name: field for name, field in part.model_fields.items()}
    keys = {
        key: replace(
            _shape(field.annotation, field.metadata),
            meaning=field.description or "",
            default=field.default if isinstance(field.default, float | int | str) else None,
        )
        for key, field in fields.items()
    }
    return Shape(keys=keys, required=tuple(key for key in keys if fields[key].is_required()), title=part.__name__)


def _shape(annotation: Any, notes: Iterable[object] = ()) -> Shape:
    inner = [option for option in get_args(annotation) if option not in (type(None), ...)]
    if reads := next((note for note in notes if isinstance(note, Reads)), None):
        return reads.forms
    if get_origin(annotation) is Annotated:
        return _shape(inner[0], inner[1:])
    if get_origin(annotation) is tuple:
        item = _shape(inner[0])
        one_stands_for_a_list = any(isinstance(note, BeforeValidator) for note in notes) and not item.title
        return replace(item, item=item) if one_stands_for_a_list else Shape(item=item)
    if isinstance(annotation, type) and issubclass(annotation, Section):
        return shape_of(annotation)
    return _shape(inner[0]) if len(inner) == 1 else UNKNOWN


def wording(error: ErrorDetails) -> str:
    if error["type"] == "tuple_type":
        return "a list is expected here, with each row after a dash or all of them in [...]."
    return error["msg"].removeprefix("Value error, ")


def refusal(faults: Iterable[Fault]) -> ValidationError:
    details: list[InitErrorDetails] = [
        {
            "type": PydanticCustomError("mistake", "{message}", {"message": message}),
            "loc": (where,) if isinstance(where, str) else where,
            "input": None,
        }
        for where, message in faults
    ]
    return ValidationError.from_exception_data("scenario", details)


def out_of_order(part: Section, *pairs: tuple[str, str]) -> Iterator[Fault]:
    """A fault for each pair of fields whose first is above its second."""
    for lower, upper in pairs:
        low, high = getattr(part, lower), getattr(part, upper)
        if low is not None and high is not None and low > high:
            default = "" if {lower, upper} <= part.model_fields_set else " (one of them is the default)"
            where = lower if lower in part.model_fields_set else upper
            yield where, f"{lower} is above {upper}{default}. Lower the first or raise the second."
