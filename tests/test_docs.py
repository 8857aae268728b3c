import doctest
import pkgutil
import re
from pathlib import Path

import pytest

from tests.support import reference

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]


def test_the_configuration_page_equals_the_settings_models():
    assert (ROOT / "docs/configuration.md").read_text() == reference.page(), "run `make reference`"


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_every_link_leads_to_a_file_and_a_heading(page):
    for target, anchor in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", page.read_text()):
        path = page.parent / target if target else page
        assert path.exists(), target
        if anchor:
            headings = re.findall(r"^#+ (.*)", path.read_text(), re.MULTILINE)
            assert anchor in {re.sub(r"[^\w -]", "", text).lower().replace(" ", "-") for text in headings}


def test_every_public_name_can_be_imported():
    rows = re.findall(r"^\| `(bcid[\w.]*)` \| (.*?) \|", (ROOT / "docs/python.md").read_text(), re.MULTILINE)
    assert len(rows) > 5
    for module, names in rows:
        for name in re.findall(r"`(\w+)`", names):
            assert pkgutil.resolve_name(f"{module}:{name}")


def test_the_python_pages_first_example_runs():
    example = re.search(r"```python\n(.*?)```", (ROOT / "docs/python.md").read_text(), re.DOTALL)[1]
    exec(example, names := {})
    assert names["probabilities"].shape == (10, 2)


@pytest.mark.parametrize("module", ["bcid.models.llgmn", "bcid.api.deciding", "bcid.actuation.actuator"])
def test_the_examples_in_docstrings_run(module):
    failed, attempted = doctest.testmod(pkgutil.resolve_name(module))
    assert attempted and not failed
