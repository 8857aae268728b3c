"""The base of every settings model, and its errors in the user's words."""

import difflib
import json
import re
import tomllib
from collections.abc import Mapping
from pathlib import Path
from typing import Annotated, Any, TypeVar

from pydantic import AfterValidator, BaseModel, ConfigDict, ValidationError, ValidationInfo, model_validator

from bcid.errors import InputError, listed
from bcid.text import read_text


class Settings(BaseModel):
    """A table of the config: frozen, and unknown keys are refused."""

    model_config = ConfigDict(frozen=True, extra="forbid", allow_inf_nan=False, defer_build=True)

    @model_validator(mode="before")
    @classmethod
    def _suggest_a_known_key(cls, table: Any) -> Any:
        if isinstance(table, dict) and cls.model_config["extra"] == "forbid":
            for key in table:
                if key not in cls.model_fields:
                    close = difflib.get_close_matches(str(key).lower(), cls.model_fields, n=1)
                    mend = (
                        f'Did you mean "{close[0]}"?'
                        if close
                        else f"It takes {listed(cls.model_fields, 40)}."
                    )
                    raise ValueError(f'unknown key "{key}". {mend}')
        return table


def _beside_the_config(path: Path, info: ValidationInfo) -> Path:
    folder: Path = (info.context or {}).get("folder", Path())
    try:
        return folder / path.expanduser()
    except RuntimeError:
        raise ValueError(f'"{path.parts[0]}" is nobody\'s home folder. Write the whole path.') from None


ConfigPath = Annotated[Path, AfterValidator(_beside_the_config)]
"""A path that, unless absolute, starts from the config's folder, so every process finds the same file."""

S = TypeVar("S", bound=BaseModel)

MAX_DEPTH = 32
_LONG_KEY = re.compile(
    r"""(?:^|[\[{,])[ \t]*+(?:(?:[\w-]++|"[^"\n]*+"|'[^'\n]*+')[ \t]*+\.[ \t]*+){100}""", re.M
)

_IN_TOML = {  # pydantic names Python's types
    **dict.fromkeys(["tuple_type", "list_type"], "should be a list in [brackets]"),
    **dict.fromkeys(["dict_type", "model_type"], "should be a table"),
    "string_type": 'should be text in "quotes"',
}


def read_tables(path: Path) -> dict[str, Any]:
    """The TOML file's tables, not yet validated."""
    return parse_tables(read_text(path), path)


def parse_tables(text: str, path: Path) -> dict[str, Any]:
    """The tables in `text`. Raises `InputError`, naming `path`, if it is not TOML or is nested too deep."""
    try:
        # The parser's time grows with the square of a dotted key's length.
        if not _LONG_KEY.search(text) and _depth(tables := tomllib.loads(text)) <= MAX_DEPTH:
            return tables
    except tomllib.TOMLDecodeError as error:
        raise InputError(f"{path}: not valid TOML: {error}.{_toml_mend(text, str(error))}") from None
    except RecursionError:
        pass
    raise InputError(
        f"{path}: its tables and lists are nested over {MAX_DEPTH} deep, the limit. Flatten them."
    )


def _depth(tables: dict[str, Any]) -> int:
    depth = 0
    level: list[Any] = [tables]
    while level := [
        child
        for parent in level
        for child in (parent.values() if isinstance(parent, dict) else parent)
        if isinstance(child, dict | list)
    ]:
        depth += 1
    return depth


def _toml_mend(text: str, problem: str) -> str:
    """Advice for the slips that the parser's own words do not explain."""
    place = re.search(r"line (\d+), column (\d+)", problem)
    if not place:
        return ""
    line = text.split("\n")[int(place[1]) - 1]
    letter = line[int(place[2]) - 1 :][:1]
    if letter.isascii():
        return " Put a path with backslashes in 'single quotes'." if "\\" in line else ""
    if letter.isalnum():
        return ' Put a name with letters outside A to Z in "quotes".'
    return f" Type plain quotes, spaces and signs in place of the U+{ord(letter):04X} there."


def validate(model: type[S], table: object, path: Path, section: str = "") -> S:
    """`table`, found under `section` of the file at `path`, as settings."""
    try:
        return model.model_validate(table, context={"folder": path.absolute().parent})
    except ValidationError as error:
        raise InputError(f"{path}: {_explain(error.errors()[0], section)}") from None


def _explain(problem: Mapping[str, Any], section: str) -> str:
    key = ".".join(str(part) for part in (section, *problem["loc"]) if part != "")
    if problem["type"] == "missing":
        return f"{key} is missing. Add it."
    if problem["type"] == "value_error":
        reason = str(problem["ctx"]["error"])
    else:
        expected = _IN_TOML.get(problem["type"]) or problem["msg"].removeprefix("Input ")
        reason = f"{expected}, but it is {json.dumps(problem['input'], default=str, ensure_ascii=False)}."
    return f"{key}: {reason}" if key else reason
