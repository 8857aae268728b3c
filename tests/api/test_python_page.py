"""docs/python.md: its examples run, and the names that it makes public are documented."""

import ast
import inspect
import pkgutil
import re
import textwrap
from pathlib import Path

import pytest

from bcid.recordings.writing import write_recording
from bcid_drivers.simulation.recording import simulated_recording

PAGE = (Path(__file__).parents[2] / "docs/python.md").read_text(encoding="utf-8")
PUBLIC = [
    f"{module}:{name}"
    for module, names in re.findall(r"^\| `(bcid[\w.]*)` \| (.*?) \|", PAGE, re.MULTILINE)
    for name in re.findall(r"`(\w+)`", names)
]


def test_the_examples_run_one_after_another(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for seed, day in enumerate(("monday", "tuesday")):
        recording = simulated_recording(
            "motor", ("rest", "feet"), channels=["C3", "Cz", "C4"], cues=5, seed=seed
        )
        write_recording(tmp_path / f"{day}.vhdr", recording)
    names = {}
    for example in re.findall(r"```python\n(.*?)```", PAGE, re.DOTALL):
        exec(example, names)
    assert names["search"].best_score_ > 0.8
    assert (tmp_path / "my.bcid").exists() and len(names["commands"]) == 32 * 40
    assert [result["method"] for result in names["results"]] == ["erd", "band-power"]
    assert len(names["decisions"]) == 32


def our_classes(public):
    return [base for base in public.__mro__ if base.__module__.startswith("bcid.")]


def source_of(definition):
    return ast.parse(textwrap.dedent(inspect.getsource(definition))).body[0]


def attributes_of(tree):
    """The names that a class assigns, in its body or on `self`."""
    for statement in tree.body:
        if isinstance(statement, ast.Assign | ast.AnnAssign):
            targets = statement.targets if isinstance(statement, ast.Assign) else [statement.target]
            yield from (
                name.id for target in targets for name in ast.walk(target) if isinstance(name, ast.Name)
            )
    for node in ast.walk(tree):
        if (
            isinstance(node, ast.Attribute)
            and isinstance(node.ctx, ast.Store)
            and ast.unparse(node.value) == "self"
        ):
            yield node.attr


def undocumented_members(public):
    """A method needs a docstring or inherits one. An attribute is named in a class's, or is a described setting."""
    trees = [source_of(base) for base in our_classes(public)]
    text = " ".join(ast.get_docstring(tree) or "" for tree in trees)
    settings = getattr(public, "model_fields", {})
    described = {*re.findall(r"`(\w+)`", text), *(name for name in settings if settings[name].description)}
    methods = [node for tree in trees for node in tree.body if isinstance(node, ast.FunctionDef)]
    members = {name for tree in trees for name in attributes_of(tree)} - described - {"model_config"}
    members |= {method.name for method in methods} - {one.name for one in methods if ast.get_docstring(one)}
    return sorted(name for name in members if not name.startswith("_"))


@pytest.mark.parametrize("address", PUBLIC)
def test_a_public_name_and_its_members_have_docstrings(address):
    public = pkgutil.resolve_name(address)
    module, name = address.split(":")
    if inspect.isclass(public):
        assert ast.get_docstring(source_of(public))  # a dataclass makes up a __doc__
        assert undocumented_members(public) == []
    elif inspect.isfunction(public):
        assert public.__doc__
    else:  # a type alias, whose docstring follows its assignment
        assert re.search(rf'^{name}\b.*\n"""', inspect.getsource(pkgutil.resolve_name(module)), re.MULTILINE)
