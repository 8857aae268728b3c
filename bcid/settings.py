"""The base of every settings model, and its errors in the user's words."""

import difflib
import json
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
    return folder / path.expanduser()


ConfigPath = Annotated[Path, AfterValidator(_beside_the_config)]
"""A path that, unless absolute, starts from the config's folder, so every process finds the same file."""

S = TypeVar("S", bound=BaseModel)


def read_tables(path: Path) -> dict[str, Any]:
    return parse_tables(read_text(path), path)


def parse_tables(text: str, path: Path) -> dict[str, Any]:
    try:
        return tomllib.loads(text)
    except tomllib.TOMLDecodeError as error:
        raise InputError(f"{path}: not valid TOML: {error}.") from None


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
        expected = problem["msg"].removeprefix("Input ")
        reason = f"{expected}, but it is {json.dumps(problem['input'], default=str, ensure_ascii=False)}."
    return f"{key}: {reason}" if key else reason
