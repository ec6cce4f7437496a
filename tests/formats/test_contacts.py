"""Contact lists, as cliques and as snapshots."""

import itertools
from collections import Counter

import numpy as np
import pytest

import hyperagents as ha
from hyperagents.errors import InputError
from hyperagents.formats import load_bytes, read_snapshots

CONTACTS = [(20, 11, 12), (20, 12, 13), (20, 13, 11), (20, 13, 14), (40, 11, 12), (80, 14, 15), (100, 12, 11)]
GROUPS = ha.Hypergraph([[11, 12, 13], [13, 14], [11, 12], [14, 15]], [1, 1, 2, 1])


def listed(row, head="", start=0):
    rows = (row.format(t=start + t, i=i, j=j, ci="AB"[i % 2], cj="AB"[j % 2], s=t // 20) for t, i, j in CONTACTS)
    return (head + "\n".join(rows)).encode()


@pytest.mark.parametrize(
    "data",
    [
        listed("{t} {i} {j}"),
        listed("{t}\t{i}\t{j}\t{ci}\t{cj}", start=1_385_982_000),
        listed("{t},{i},{j}", "t,i,j\n"),
        listed("{t} {i} {j} {ci} {cj}", "# t i j Ci Cj\n"),
        listed("{s},{t},22,{i},{j}", ",contact_time,day,id1,id2\n"),
        listed("{t},{i},{j},-7{s}", "# timestamp,user_a,user_b,rssi\n"),
        listed("2024-03-05 10:0{s}:00,{i},{j}"),
    ],
)
def test_those_all_in_contact_at_one_time_form_a_group(data):
    assert load_bytes(data, "a").hypergraph == GROUPS


@pytest.mark.parametrize(
    "data", [listed("{i} {j} {t}", start=10**9), listed("{s} {i} {j}"), listed("{i},{j},{t}", "source,target,time\n")]
)
def test_a_column_that_may_be_a_time_is_asked_about(data, offered):
    advice, h = next(iter(offered(data)[1].items()))
    assert advice.startswith("--format contacts")
    assert h == GROUPS


def test_cliques_match_a_search_of_all_subsets():
    rng = np.random.default_rng(0)
    pairs, rows, cliques = list(itertools.combinations(range(7), 2)), [], Counter()
    for time in range(30):
        edges = {pair for pair in pairs if rng.random() < 0.45}
        rows += [f"{time} {j} {i}" for i, j in edges]
        subsets = (s for size in range(2, 8) for s in itertools.combinations(range(7), size))
        whole = [frozenset(s) for s in subsets if edges.issuperset(itertools.combinations(s, 2))]
        cliques.update(s for s in whole if not any(s < other for other in whole))
    h = load_bytes("\n".join(rng.permutation(rows)).encode(), "a", format="contacts").hypergraph
    assert h == ha.Hypergraph(list(cliques), list(cliques.values()))


@pytest.mark.parametrize(("row", "window"), [("{t} {i} {j}", 40), ("2024-03-05 10:0{s},{i},{j}", 120)])
def test_snapshots_come_in_the_order_of_time(tmp_path, row, window):
    (path := tmp_path / "a").write_bytes(b"\n".join(listed(row).split(b"\n")[::-1]))
    each = [[[11, 12, 13], [13, 14]], [[11, 12]], [[14, 15]], [[11, 12]]]
    assert read_snapshots(path) == list(map(ha.Hypergraph, each))
    assert read_snapshots(path, window=window) == list(map(ha.Hypergraph, [each[0] + each[1], *each[2:]]))


def test_snapshots_need_times_in_a_known_order(tmp_path):
    (path := tmp_path / "a").write_text("01/02/2024,a,b\n02/01/2024,b,c\n")
    assert ha.read(path, format="contacts").n_groups == 2
    with pytest.raises(InputError, match="no order of times"):
        read_snapshots(path)
    with pytest.raises(InputError, match="window is 0"):
        read_snapshots(path, window=0)
