"""The lessons, the teacher's guide and the notebook."""

import math
import re

import nbformat
import pytest
from nbclient import NotebookClient
from reference import ROOT

from hyperagents.visualization.app.session import LESSONS

RIGHT = [
    "Defecting",
    "About 1 run in 10",
    "Favour the group that earns more (GMC)",
    "Below ⟨g⟩",
    "Where they share 3 and 1 in turn",
    "In the groups",
]


def opened(visit, number):
    page = visit(f"?page=learn&lesson={number}")
    page.do("predict", 0)
    return page


@pytest.mark.parametrize("number", range(1, 7))
def test_a_lesson_asks_first_then_answers_and_follows_its_control(visit, number, capsys):
    page = visit(f"?page=learn&lesson={number}")
    assert [page["lesson"][key] for key in ("guess", "answer", "result", "reason")] == [None, None, None, ""]
    page.do("predict", 2)
    page.do("predict", 1)
    lesson = page["lesson"]
    assert (lesson["guess"], lesson["choices"][lesson["answer"]]) == (2, RIGHT[number - 1])
    findings = {lesson["result"]["finding"]}
    for value in {*lesson["control"]["values"][:2], lesson["control"]["values"][-1]} - {lesson["value"]}:
        page.do("adjust", value)
        assert page["lesson"]["result"]["finding"] not in findings
        findings.add(page["lesson"]["result"]["finding"])
    assert not page.act("adjust", 10**9)
    page.run_code()
    assert re.search(r"\d\.\d", capsys.readouterr().out)
    page.do("sandbox")
    assert (page["form"]["page"], page["frame"]["running"], len(page.problems)) == ("simulate", True, 1)


def test_the_dilemma_ends_at_the_group_size(visit):
    page = opened(visit, 1)
    assert "Defecting earns 2.40 and cooperating 2.00" in page["lesson"]["reason"]
    for r, words in ((4.5, "0.90 comes back. Defecting earns more"), (5, "1.00 comes back. Cooperating costs you")):
        page.do("adjust", r)
        assert words in page["lesson"]["result"]["finding"]


def test_drift_settles_on_one_in_n(visit):
    page = opened(visit, 2)
    page.do("adjust", 20)
    runs, share = page["lesson"]["result"]["chart"]["series"][0]["line"][-1]
    assert abs(share - 0.05) < 4 * math.sqrt(0.05 * 0.95 / runs)


def test_the_chance_under_group_comparison_is_as_worked_by_hand(visit):
    left, right = 2 * math.exp(0.5) + math.exp(1.5) + math.exp(0.75), 3 + math.exp(0.75)
    bars = {bar["name"]: bar["share"] for bar in opened(visit, 3)["lesson"]["result"]["bars"]}
    assert bars["GMC"] == pytest.approx(left / (left + right) * 2 / 3)
    assert bars["GIC"] == pytest.approx(0.5 * 2 * math.exp(0.5) / left)


def test_the_overlap_lesson_agrees_with_the_closed_form_where_all_vertices_look_alike(visit):
    recurrences = [(4 * (1 + overlap) - 2) / 24 for overlap in (1 / 4, 1 / 2)]
    expected = [f"r* = {70 / (18 + 72 * theta - 2):.2f}" for theta in recurrences]
    assert [bar["text"] for bar in opened(visit, 5)["lesson"]["result"]["bars"][:2]] == expected


def test_the_guide_names_every_lesson_and_its_links_give_its_answers(visit):
    guide = (ROOT / "docs" / "teaching.md").read_text(encoding="utf-8")
    assert all(lesson.title in guide for lesson in LESSONS)
    exercises, answers = (re.split(r"\n\d\. ", part)[1:] for part in guide.split("## Exercises")[1].split("## Answers"))
    checked = 0
    for exercise, answer in zip(exercises, answers, strict=True):
        for query in re.findall(r"127\.0\.0\.1:8765/(\?[^)]+)\)", exercise):
            page = visit(query + "&page=simulate")
            assert page.problems == []
            if "r* =" in answer:
                assert f"r* {page['outlook']['threshold']}" in answer
                checked += 1
    assert checked >= 4


@pytest.mark.slow
def test_the_notebook_runs_and_draws(tmp_path):
    notebook = nbformat.read(ROOT / "docs" / "cooperation.ipynb", as_version=4)
    NotebookClient(notebook, timeout=600, resources={"metadata": {"path": tmp_path}}).execute()
    outputs = [output for cell in notebook.cells for output in cell.get("outputs", [])]
    assert sum("image/png" in output.get("data", {}) for output in outputs) == 4
    assert "HDB: r* = 2.61538 (exact)" in str(outputs)  # 34/13, by the closed form for this ring
    assert not [output for output in outputs if "Warning" in output.get("text", "")]
