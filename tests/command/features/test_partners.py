"""What a node table's reading does to the edges: a to f are one group, and g to l the other."""

from pathlib import Path

import pytest

TAGS = ["jazz|swing", "swing|jazz", "jazz|bebop", "folk|polka", "polka|folk", "folk|reel"]
DATES = ["2012-03-01", "2012-04-02", "2012-05-05", "2023-08-03", "2023-09-01", "2023-10-04"]


def added_edges(run, line):
    status, out, err = run(line)
    assert status == 0, err
    return [row.split(",") for row in out.splitlines()[1:]], "\n".join(err)


@pytest.mark.parametrize("cells", [TAGS, DATES])
def test_few_edges_cross_between_the_groups(run, cells):
    Path("pairs.csv").write_text("source,target\na,b\nc,d\ne,f\ng,h\ni,j\nk,l\n")
    rows = (f"{name},{cells[place // 2]}\n" for place, name in enumerate("abcdefghijkl"))
    Path("nodes.csv").write_text("name,v\n" + "".join(rows))
    edges, _ = added_edges(run, "pairs.csv --features nodes.csv --level 4")
    assert len(edges) > 15
    assert sum((u < "g") != (v < "g") for u, v in edges) <= 5


def test_nodes_with_no_row_are_not_joined_to_each_other(run):
    Path("path.csv").write_text("from,to\n" + "".join(f"n{i},n{i + 1}\n" for i in range(59)))
    rows = (f"n{i},{i}.5,{i * i}\n" for i in range(60) if i % 4)
    Path("nodes.csv").write_text("name,p,q\n" + "".join(rows))
    edges, _ = added_edges(run, "path.csv --features nodes.csv --level 6")
    num_absent = [sum(int(name[1:]) % 4 == 0 for name in edge) for edge in edges]
    assert num_absent.count(2) < num_absent.count(1) / 2


def test_notes_and_errors_speak_of_files_and_not_of_tensors(run):
    Path("pairs.csv").write_text("source,target\na,b\nc,d\ne,f\n")
    Path("nodes.csv").write_text("name,v\na,1\nb,2\nc,4\nd,8\n")
    _, notes = added_edges(run, "pairs.csv --features nodes.csv")
    assert "nothing is known of 2 of the nodes: their features are missing" in notes

    rows = [f"n{i},{1.5**i}" for i in range(20)]
    rows += [f"m{i},{sum(1.5**i for i in range(20)) / 20}" for i in range(5)]
    Path("pairs.csv").write_text("source,target\nn0,n1\n")
    Path("nodes.csv").write_text("\n".join(["name,v", *rows]))
    assert "an empty cell" in added_edges(run, "pairs.csv --features nodes.csv")[1]

    Path("pairs.csv").write_text("from,to\n" + "".join(f"n{i},m{i}\n" for i in range(150)))
    Path("labels.csv").write_text("node,label\n" + "".join(f"n{i},{i}.5\n" for i in range(150)))
    error = run("pairs.csv --labels labels.csv")[2][-1]
    assert ("the label column does not hold" in error, "torch" in error) == (True, False)
