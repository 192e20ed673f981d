"""The Python of the manual, and the examples."""

import doctest
import re
import runpy
from pathlib import Path

import mixflow
import pytest

ROOT = Path(__file__).parents[2]
PAGES = [page for page in [ROOT / "README.md", *ROOT.glob("docs/*.md")] if "```python" in page.read_text("utf-8")]


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_a_page_runs(page):
    blocks = re.findall(r"```python\n(.*?)```", page.read_text("utf-8"), re.DOTALL)
    assert blocks
    exec(compile("\n".join(blocks), page.name, "exec"), {})  # noqa: S102


@pytest.mark.filterwarnings("error::mixflow.MixflowWarning")
@pytest.mark.parametrize("script", sorted(ROOT.glob("python/examples/*.py")), ids=lambda script: script.name)
def test_an_example_runs_without_a_warning(script, capsys):
    runpy.run_path(script)
    assert Path(script.stem + ".png").exists() or "darcy" in capsys.readouterr().out


def test_the_docstring_holds():
    assert doctest.testmod(mixflow) == (0, 3)
