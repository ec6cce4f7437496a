"""A visitor's own file."""

import pytest

from hyperagents.visualization.app.populations import MAX_UPLOAD

CLUBS = b"Source,Target\nAnn,Choir\nBo,Choir\nBo,Rowing\nCy,Rowing\nDi,Rowing\nEd,Chess\nFlo,Chess\n"


def test_a_file_with_one_reading_opens_at_once_and_for_this_visitor_only(visit):
    page = visit("?flips=40")
    assert page.upload("clubs.txt", b"a b c\nc d\n")
    assert (page["scene"]["labels"], "reading" in page.parts) == (["a", "b", "c", "d"], False)
    assert page["menus"]["graphs"][0]["options"] == [{"value": "upload", "label": "clubs.txt"}]
    assert "upload" not in str(visit()["menus"]["graphs"])


def test_a_file_with_two_readings_shows_its_rows_and_keeps_the_names_of_its_groups(visit, tmp_path):
    page = visit()
    assert page.upload("clubs.csv", CLUBS)
    shown = page["reading"]
    assert (shown["rows"][0], shown["result"], page["form"]["graph"]) == (["Ann", "Choir"], None, "patchwork")
    assert (len(shown["readings"]) > 1, "--" in str(shown)) == (True, False)
    assert not page.act("use", True)
    page.do("read", {"reading": 0})
    assert page["reading"]["result"]["groups"] == [["Choir", "Ann, Bo"], ["Rowing", "Bo, Cy, Di"]]
    assert page["reading"]["result"]["parts"].endswith("4 of 6 vertices")
    page.do("use", True)
    page.do("inspect", 1)
    assert (page["reading"], [row["name"] for row in page["frame"]["detail"]["rows"]]) == (None, ["Choir", "Rowing"])
    (tmp_path / "clubs.csv").write_bytes(CLUBS)
    assert page.run_code()["h"] == page.session.experiment.entry.population


def test_the_visitor_chooses_the_columns_and_may_keep_every_part(visit):
    page = visit()
    page.upload("clubs.csv", CLUBS)
    for choice in ({"column": 1, "role": "members"}, {"column": 2, "role": "group"}, {"largest": False}):
        page.do("read", choice)
    page.do("use", True)
    page.steps(3)
    assert page["form"]["summary"] == "6 vertices in 3 groups of 2 to 3, not all connected"
    assert "separate parts" in page["forecast"]["grounds"]
    assert "separate parts" in page["outlook"]["theory"]


def test_no_option_but_a_columns_role_comes_from_the_page(visit):
    page = visit()
    page.upload("clubs.csv", CLUBS)
    assert not page.act("read", {"column": 1, "role": "weights"})
    assert not page.act("read", {"weights": "weights.txt"})


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (b"", "empty"),
        (b"1 2\n" * (MAX_UPLOAD // 4 + 1), "upload limit of 5 MB"),
        ("\n".join(f"{i} {i + 1} {i + 2}" for i in range(3_000)).encode(), "3,002 vertices, past the app's limit"),
    ],
    ids=["empty", "bytes", "vertices"],
)
def test_a_bad_upload_leaves_the_last_one_in_place(visit, monkeypatch, content, cause):
    monkeypatch.setattr("hyperagents.visualization.app.populations.MAX_VERTICES", 3_000)
    page = visit()
    assert page.upload("good.txt", b"a b c\nc d\n")
    assert not page.upload("bad.txt", content)
    assert cause in page.problems[0]
    page.set(graph="upload")
    assert page["scene"]["labels"] == ["a", "b", "c", "d"]
