"""Every code sample in the README, the docs and the docstrings runs, from outside the checkout."""

import doctest
import importlib
import re
import subprocess
import sys

import pytest
from reference import ROOT
from samples import BLOCK, program

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").rglob("*.md"))]
QUICK_PAGES = ("tutorial.md", "model.md", "simulation.md", "agents.md")


def with_samples():
    marks = {True: [], False: [pytest.mark.slow]}
    return [
        pytest.param(page, id=page.name, marks=marks[page.name in QUICK_PAGES])
        for page in PAGES
        if program(page.read_text("utf-8"))
    ]


@pytest.mark.parametrize("page", with_samples())
def test_a_pages_samples_run(page, tmp_path):
    (tmp_path / "samples.py").write_text(program(page.read_text("utf-8")), encoding="utf-8")
    done = subprocess.run([sys.executable, "samples.py"], cwd=tmp_path, capture_output=True, encoding="utf-8")
    assert done.returncode == 0, done.stderr


@pytest.mark.parametrize("name", ["write-a-rule.md", "write-a-game.md"])
def test_a_how_to_reaches_a_crosscheck_in_15_lines(name):
    first = next(
        text
        for language, text in BLOCK.findall((ROOT / "docs/how-to" / name).read_text("utf-8"))
        if language == "python"
    )
    assert "crosscheck" in first
    assert len(first.splitlines()) <= 15


def test_an_agent_takes_25_lines():
    assert len(BLOCK.findall((ROOT / "docs/how-to" / "write-an-agent.md").read_text("utf-8"))[0][1].splitlines()) <= 25


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_to_files(page):
    targets = re.findall(r"\]\((?!https?:|#)([^)#]+)", BLOCK.sub("", page.read_text(encoding="utf-8")))
    assert [target for target in targets if not (page.parent / target).exists()] == []


def modules_with_examples():
    for folder in ("hyperagents", "models", "visualization"):
        for file in sorted((ROOT / folder).rglob("*.py")):
            if ">>> " in file.read_text(encoding="utf-8"):
                parts = file.relative_to(ROOT).with_suffix("").parts
                name = ".".join(parts if folder == "hyperagents" else ("hyperagents", *parts))
                yield name.removesuffix(".__init__")


@pytest.mark.parametrize("name", list(modules_with_examples()))
def test_docstring_examples(name, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    failed, attempted = doctest.testmod(importlib.import_module(name))
    assert (failed, attempted > 0) == (0, True)
