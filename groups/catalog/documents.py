"""YAML files that people write, checked against a schema: price lists and scenarios."""

from decimal import Decimal
from typing import Annotated, Any, TypeVar

import yaml
from pydantic import AfterValidator, BaseModel, BeforeValidator, ConfigDict, Field, ValidationError

from groups.common import numbers


class DocumentError(ValueError):
    """The text is not the document that was asked for; the message says where and why."""

    place = ""
    flaw = ""
    """Pydantic's name for it, if a value does not fit the schema."""


class StrictModel(BaseModel):
    model_config = ConfigDict(frozen=True, extra="forbid")


def _known_country(code: str) -> str:
    if not numbers.is_country(code):
        raise ValueError(f"'{code}' is not a country code")
    return code


def _same_in_each_language(name: object) -> object:
    return {"bs": name, "en": name} if isinstance(name, str) else name


class Translated(StrictModel):
    bs: str
    en: str

    def in_language(self, code: str) -> str:
        return self.en if code == "en" else self.bs


Fee = Annotated[Decimal, Field(ge=0, max_digits=10, decimal_places=2)]
Price = Annotated[Decimal, Field(ge=0, max_digits=14, decimal_places=6)]
Percent = Annotated[Decimal, Field(ge=0, le=100)]
Size = Annotated[Decimal, Field(ge=0)]
Country = Annotated[str, AfterValidator(_known_country)]
Name = Annotated[Translated, BeforeValidator(_same_in_each_language)]


class _TextLoader(yaml.SafeLoader):
    """Reads every value as text: 061… is no octal number, NO is Norway, 0.20 is no float."""

    yaml_implicit_resolvers = {"<": yaml.SafeLoader.yaml_implicit_resolvers["<"]}  # noqa: RUF012

    def construct_document(self, node: yaml.Node) -> Any:
        _refuse_repeated_keys(node, set())
        return super().construct_document(node)


def _refuse_repeated_keys(node: yaml.Node, seen: set[int]) -> None:
    if id(node) in seen or isinstance(node, yaml.ScalarNode):
        return
    seen.add(id(node))
    children = node.value
    if isinstance(node, yaml.MappingNode):
        keys = set()
        for key, _value in node.value:
            if str(key.value) in keys:
                raise DocumentError(f"line {key.start_mark.line + 1}: '{key.value}' is given twice")
            keys.add(str(key.value))
        children = [value for _key, value in node.value]
    for child in children:
        _refuse_repeated_keys(child, seen)


EntryT = TypeVar("EntryT", bound=StrictModel)


def read_document(text: str, schema: type[EntryT]) -> EntryT:
    try:
        content = yaml.load(text, Loader=_TextLoader)  # noqa: S506 - a SafeLoader
    except yaml.MarkedYAMLError as error:
        line = error.problem_mark.line + 1 if error.problem_mark else 1
        raise DocumentError(f"line {line}: not valid YAML ({error.problem})") from None
    except RecursionError:
        raise DocumentError("it is nested too deeply") from None
    except yaml.YAMLError:
        raise DocumentError("it is not a text file in YAML") from None
    if not isinstance(content, dict):
        raise DocumentError("it is empty" if content is None else "it has no YAML keys and values")
    return check_entry(content, schema)


def check_entry(content: object, schema: type[EntryT]) -> EntryT:
    try:
        return schema.model_validate(content)
    except ValidationError as error:
        first = error.errors()[0]
        # People count list items from 1.
        place = " > ".join(str(p + 1 if isinstance(p, int) else p) for p in first["loc"])
        message = first["msg"].removeprefix("Value error, ")
        failure = DocumentError(f"{place}: {message}" if place else message)
        failure.place, failure.flaw = place, first["type"]
        raise failure from None
