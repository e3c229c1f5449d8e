import re
import shlex
from pathlib import Path

import pytest

from tests.command.networks.record_lists import AMBIGUOUS, ORDINARY, PAYMENTS, record_list


def old_edges(out):
    return [tuple(line.split(",")[:2]) for line in out.splitlines() if line.endswith(",0")]


@pytest.mark.parametrize("rows", [40, 3000])
@pytest.mark.parametrize("header", PAYMENTS)
def test_payments_are_read_right_or_refused_with_the_right_flag(run, header, rows):
    text, pairs = record_list(header, rows)
    Path("f.csv").write_text(text)
    status, out, err = run("f.csv --whole-graph")
    if status:
        right, other = re.search(r"pass (--columns .*), or (--columns .*)", err[-1]).groups()
        assert shlex.split(right) != shlex.split(other)
        out = run(f"f.csv --whole-graph {right}")[1]
    numbers = [tuple(int(re.search(r"\d+$", end)[0]) for end in edge) for edge in old_edges(out)]
    assert numbers == pairs


@pytest.mark.parametrize("rows", [6, 40, 3000])
@pytest.mark.parametrize("header", [*AMBIGUOUS, *ORDINARY])
def test_an_ordinary_list_that_looks_like_payments_needs_no_flag(read_graph, header, rows):
    text, _ = record_list(header, rows)
    first_two = [tuple(line.split(",")[:2]) for line in text.splitlines()[1:]]
    graph, _ = read_graph(text)
    ends = [tuple(re.sub("^(left|right):", "", end) for end in edge) for edge in graph.edges]
    assert ends[-rows:] == first_two


@pytest.mark.parametrize("header", AMBIGUOUS)
def test_where_two_other_columns_could_be_the_ends_one_note_offers_them(read_graph, header):
    _, notes = read_graph(record_list(header)[0])
    assert sum("picks others" in note for note in notes) == 1
