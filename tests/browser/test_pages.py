"""Thresholds, Learn, the layout of every page, and the view inside Mesa's SolaraViz."""

import re
import socket
from urllib.error import HTTPError
from urllib.request import urlopen

import pandas as pd
import pytest
from reference import ROOT

import hyperagents as ha

pytestmark = pytest.mark.browser

MISFITS = """() => {
  const shown = (all) => [...document.querySelectorAll(all)].filter((one) => one.checkVisibility());
  const kinds = "button, select, input, textarea, p, h1, h2, td, th, figcaption, .ha-badge, .ha-chart text";
  const parts = shown(`#ha main :is(${kinds})`);
  const faults = document.documentElement.scrollWidth > innerWidth ? ["the page scrolls sideways"] : [];
  const boxes = parts.map((part) => part.getBoundingClientRect()), name = (part) => part.textContent || part.id;
  parts.forEach((part, i) => {
    const a = boxes[i], card = (part.closest(".ha-card") || document.body).getBoundingClientRect();
    if (a.left < card.left || a.right > card.right || a.top < card.top || a.bottom > card.bottom + 1)
      faults.push(`${name(part)} sticks out`);
    if (part.matches("button, p, td") && part.scrollWidth > part.clientWidth + 1)
      faults.push(`${name(part)} is cut off`);
    parts.slice(0, i).forEach((other, j) => {
      const b = boxes[j], wide = Math.min(a.right, b.right) - Math.max(a.left, b.left);
      const high = Math.min(a.bottom, b.bottom) - Math.max(a.top, b.top);
      if (wide > 2 && high > 2 && !other.contains(part)) faults.push(`${name(part)} overlaps ${name(other)}`);
    });
  });
  return faults;
}"""


def download(visitor, name):
    with visitor.page.expect_download() as started:
        visitor.press(name)
    return started.value.path()


def test_thresholds_follow_the_hypergraph_fill_in_and_download(visitor):
    page = visitor.open("?page=thresholds&runs=10000").page
    visitor.see("[data-rule=HDB]", "2.984")
    visitor.choose("Hypergraph", "Six vertices")
    visitor.see("[data-complete=yes] [data-rule=Hesitant]", "2.940")
    assert page.locator(".ha-vertex").count() == 6
    table = pd.read_csv(download(visitor, "Table (CSV)")).set_index("rule")
    assert table.loc["GIC", "mean_field"] == pytest.approx(5.8)

    for rule in ("HIM", "HPC", "GIC"):
        page.get_by_label(f"Simulate {rule}").click()
        visitor.settle()
    visitor.choose("Selection δ", "0.01")
    visitor.choose("Estimator", "Count (noisy)")
    visitor.choose("Runs a point", "50,000")
    visitor.press("Run")
    visitor.see("[data-test=status]", "Done: 500,000 of 500,000 runs")
    assert page.locator(".ha-curves .whisker").count() == 10
    points = pd.read_csv(download(visitor, "Points (CSV)"))
    settings = points[["rule", "delta", "estimator", "runs"]].drop_duplicates().to_numpy().tolist()
    assert settings == [["HDB", 0.01, "count", 50_000], ["GMC", 0.01, "count", 50_000]]
    assert download(visitor, "Figure (PNG)").read_bytes().startswith(b"\x89PNG")
    assert download(visitor, "Figure (PDF)").read_bytes().startswith(b"%PDF")


def test_runs_go_on_behind_another_page_and_can_be_cancelled(visitor):
    page = visitor.open("?page=thresholds&runs=1000000&graph=ring:n=200,g=4").page
    visitor.press("Run")
    page.locator(".ha-curves .whisker").first.wait_for(state="attached")
    visitor.press("Simulate", "Step")
    assert visitor.updates == 1
    page.go_back()
    visitor.press("Cancel")
    assert visitor.text("status").startswith("Cancelled:")
    assert visitor.button("Run").is_enabled()
    assert visitor.button("Figure (PNG)").is_enabled()


def test_every_lesson_works(visitor):
    page = visitor.open().page
    visitor.press("Learn")
    for number, right in enumerate((1, 1, 1, 0, 2, 0), 1):
        assert visitor.link["lesson"] == str(number)
        assert page.locator("[data-test=result]").count() == 0
        page.locator(".choices button").nth(1).click()
        visitor.see("[data-test=verdict]", "Right." if right == 1 else "Not quite.")
        assert page.locator(".choices .right").inner_text() == page.locator(".choices button").nth(right).inner_text()
        first = visitor.text("finding")
        if page.locator(".ha-segments").count():
            page.locator(".ha-segments [aria-pressed=false]").first.click()
        else:
            page.get_by_role("slider").press("End")
        page.locator("[data-test=finding]").filter(has_not_text=first).wait_for()
        visitor.settle().press("Next lesson" if number < 6 else "Try it in Simulate")
    assert (visitor.link["page"], visitor.value("Update rule")) == ("simulate", "HIM")


@pytest.mark.parametrize(("width", "height"), [(1366, 768), (390, 844)], ids=["laptop", "phone"])
def test_nothing_overlaps_or_is_cut_off(arrive, app, width, height):
    visitor = arrive(app, width=width, height=height).open("?runs=1000")
    page, found = visitor.page, []

    def look():
        page.evaluate("() => new Promise((done) => requestAnimationFrame(() => requestAnimationFrame(done)))")
        found.extend(page.evaluate(MISFITS))

    for buttons in ([], ["Explain one update"], ["Next"], ["Next"], ["Next"]):
        visitor.press(*buttons)
        look()
    visitor.choose("Update rule", "Greedy")
    look()
    visitor.press("Thresholds", "Run")
    visitor.see("[data-test=status]", "Done:")
    look()
    for number in range(1, 7):
        visitor.press("Learn" if number == 1 else "Next lesson")
        look()
        page.locator(".choices button").first.click()
        page.locator("[data-test=verdict]").wait_for()
        look()
    assert found == []
    page.add_style_tag(content="#ha h1 { margin-bottom: -40px }")
    assert "overlaps" in str(page.evaluate(MISFITS))


def test_a_file_from_the_command_line_opens(harness, arrive, tmp_path):
    groups = [["Ann", "Bo", "Cy"], ["Cy", "Di", "Ed"], ["Ed", "Flo", "Ann"]]
    (tmp_path / "clubs.txt").write_text("\n".join(map(" ".join, groups)))
    with harness.running_app(str(tmp_path / "clubs.txt")) as app:
        visitor = arrive(app).open()
        assert visitor.text("summary") == "6 vertices in 3 groups of 3"
        visitor.see("[data-test=threshold]", f"r* = {ha.threshold(ha.Hypergraph(groups), 'HDB').r:.2f}")
        visitor.page.goto("about:blank")


def test_a_missing_script_is_not_fetched_from_outside(app):
    with pytest.raises(HTTPError, match="404"):
        urlopen(app.address + "_solara/cdn/absent@1.0.0/index.js")
    assert app.misses == []


def test_the_manuals_solaraviz_page_steps_flips_and_resets(harness, arrive, tmp_path):
    def state(model):
        return "".join(str(player.strategy) for player in model.players)

    settings = {"start": 0.5, "delta": 0.5, "rng": 1}
    manual = (ROOT / "docs" / "app.md").read_text(encoding="utf-8")
    (tmp_path / "viz.py").write_text(re.search(r"# file: viz.py\n(.*?)```", manual, re.DOTALL)[1], encoding="utf-8")
    options = ["--production", "--no-check-version", "--no-open", "--host", "127.0.0.1", "--log-level-uvicorn", "info"]
    with socket.create_server(("127.0.0.1", 0)) as free:
        options += ["--port", str(free.getsockname()[1])]
    with harness.serving(["-m", "solara", "run", str(tmp_path / "viz.py"), *options], "running on") as app:
        visitor = arrive(app)
        page = visitor.page
        page.goto(app.address)
        page.locator(".ha-vertex[data-strategy]").first.wait_for()
        start = visitor.strategies
        assert (len(start), start.count("1"), page.locator(".ha-hull").count()) == (24, 12, 12)
        visitor.vertex(start.index("0")).click()
        visitor.see("[role=tooltip]", "cooperates")
        model = ha.HypergraphModel(ha.generators.ring(24, g=4, step=2), "PublicGoods:r=3.5", "HDB", **settings)
        model.flip(model.players[start.index("0")])
        flipped = visitor.strategies
        assert flipped == state(model)
        while state(model) == flipped:
            model.step()
            visitor.button("Step").click()
            visitor.see("body", f"Step: {model.steps}")
        now = "[...document.querySelectorAll('.ha-vertex')].map(one => one.dataset.strategy).join('')"
        page.wait_for_function(f"() => {now} === '{state(model)}'")
        visitor.button("Reset").click()
        page.wait_for_function(f"() => {now} === '{start}'")
        page.goto("about:blank")
