import gzip
import io
import os
import re
import shlex
import sys
from pathlib import Path

import networkx as nx
import pytest
import torch

import pyg_eigaug
from pyg_eigaug import elevate
from pyg_eigaug.command import main as cli

EDGES = "source,target\n007,7\n7,NA\n=Zoë,-5\n"


@pytest.fixture(autouse=True)
def edges(run):
    Path("edges.csv").write_text(EDGES, encoding="utf-8")


def files():
    return {path.name: path.read_bytes() for path in Path().iterdir()}


def test_the_manual(run):
    page = (Path(__file__).parents[2] / "docs/command.md").read_text(encoding="utf-8")
    steps = re.findall(r"^\$ (\S+) (.*)\n((?:[^$`].*\n)*)", page, re.MULTILINE)
    for program, arguments, text in steps:
        if program == "cat":
            Path(arguments).write_text(text)
        else:
            status, out, err = run(arguments)
            assert (status, out, err) == (int("error:" in text), "", text.splitlines())
    assert Path("ties.png").read_bytes().startswith(b"\x89PNG")
    flags = set(re.findall(r"--[a-z-]+", run("--help")[1])) - {"--help"}
    assert flags == set(re.findall(r"--[a-z][a-z-]+", page))


def test_edges_come_out_in_the_users_names(run):
    status, out, err = run("edges.csv -w 4")
    header, *rows = out.splitlines()
    assert (status, header) == (0, "source,target")
    assert {row.split(",")[0] for row in rows} == {"'=Zoë", "-5"}
    assert {row.split(",")[1] for row in rows} == {"007", "7", "NA"}
    assert "components=2 -> 1" in err[-1]

    assert run("edges.csv -w 4 -o added.csv") == (0, "", err)
    assert Path("added.csv").read_bytes() == out.encode()
    assert run("edges.csv -w 4 --whole-graph")[1].splitlines() == [
        "source,target,added",
        *["007,7,0", "7,NA,0", "'=Zoë,-5,0"],
        *[f"{row},1" for row in rows],
    ]


def test_features_choose_the_partner(run):
    Path("edges.csv").write_text("from,to\na,b\nb,c\nc,d\nd,e\ne,f\n")
    for side, partners in [("left", "abc"), ("right", "def")]:
        rows = [f"{name};{'left' if name in 'abc' else 'right'}" for name in "fedcba"]
        Path("nodes.csv").write_text("\n".join(["id;side", f"z;{side}", *rows]))
        out = run("edges.csv --features nodes.csv -w 1")[1]
        assert re.fullmatch(f"source,target\nz,[{partners}]\n", out)


def test_flags_reach_the_method(run, monkeypatch):
    calls = []

    def spy(edge_index, num_nodes, x, **options):
        calls.append(options)
        return elevate(torch.tensor([[0], [1]]), num_nodes)

    monkeypatch.setattr(cli, "elevate", spy)
    run("edges.csv")
    run("edges.csv -w 4:2.5")
    run("edges.csv --eigenvalues 0 -w num_nodes --matching paper --basis random --rounding floor")
    run("edges.csv --normalization sym --temperature 0.5 --seed 3 --max-edges 9")
    run("edges.csv --level 2.5 --metric auto")
    assert calls == [
        {},
        {"h": 2, "w": [4, 2.5]},
        {"h": 0, "w": "num_nodes", "matching": "paper", "basis": "random", "rounding": "floor"},
        {"normalization": "sym", "temperature": 0.5, "seed": 3, "max_edges": 9},
        {"level": 2.5, "metric": "auto"},
    ]


def test_a_level_reads_the_edges_as_undirected(run):
    Path("edges.csv").write_text("from,to\n0,1\n1,2\n2,3\n4,5\n5,6\n")
    Path("nodes.csv").write_text("id,v\n" + "".join(f"{i},{i * i % 11}.5\n" for i in range(7)))
    status, out, err = run("edges.csv --features nodes.csv --level 3")
    assert (status, [line for line in err if ": note: " in line]) == (0, [])

    one_way = torch.tensor([[0, 1, 2, 4, 5], [1, 2, 3, 5, 6]])
    x = torch.tensor([[i * i % 11 + 0.5] for i in range(7)], dtype=torch.float64)
    with pytest.warns(UserWarning, match="ToUndirected"):
        added = elevate(one_way, x=x, level=3).added
    assert out.splitlines()[1:] == [f"{u},{v}" for u, v in added.T.tolist()]


def test_flags_reach_the_readers(run):
    Path("edges.csv").write_bytes("Юля;Ж,Ян;Ф\n".encode("cp1251"))
    Path("nodes.csv").write_text('id,n\nЮля;Ж,"1,234"\nЯн;Ф,2\nZ,3\n', "utf-8")
    flags = "--encoding cp1251 --delimiter comma --header 0 --decimal comma"
    status, out, _ = run(f"edges.csv --features nodes.csv --whole-graph {flags}")
    assert (status, out.splitlines()[1]) == (0, '"Юля;Ж","Ян;Ф","0"')


@pytest.mark.parametrize("metric", ["euclidean", "cosine"])
def test_a_metric_gets_the_numbers_as_they_are(run, monkeypatch, metric):
    seen = []

    def spy(edge_index, num_nodes, x, **options):
        seen.append(x.tolist())
        return elevate(edge_index, num_nodes, x, **options)

    monkeypatch.setattr(cli, "elevate", spy)
    Path("edges.csv").write_text("from,to\na,b\n")
    Path("nodes.csv").write_text("id,x,y,side\na,100,7,l\nb,300,7,l\nc,500,7,r\n")
    assert run(f"edges.csv --features nodes.csv --metric {metric}")[0] == 0
    assert seen == [[[100, 7, 1, 0], [300, 7, 1, 0], [500, 7, 0, 1]]]


def test_standard_input_may_be_packed(run, monkeypatch):
    packed = io.BytesIO(gzip.compress(EDGES.encode()))
    monkeypatch.setattr(sys, "stdin", io.TextIOWrapper(packed))
    _, out, err = run("-")
    assert out == run("edges.csv")[1]
    assert "standard input: 5 nodes and 3 edges" in err[-2]


def test_other_columns_are_kept_as_text(run):
    Path("edges.csv").write_text("=t,from,to,added,w\n007,a,b,=1+1,-1e-5\nNA,c,d,,2.50\n")
    *kept, new = run("edges.csv --keep-columns -w 1")[1].splitlines()
    assert kept == ["source,target,added,'=t,added_,w", "a,b,0,007,'=1+1,-1e-5", "c,d,0,NA,,2.50"]
    assert new.endswith(",1,,,")
    assert run("edges.csv --whole-graph")[1].startswith("source,target,added\na,b,0\n")


@pytest.mark.parametrize(("count", "is_named"), [(3, True), (40, False)])
def test_a_picture_names_the_nodes_of_a_small_graph(run, count, is_named):
    Path("edges.csv").write_text("".join(f"Ann{i},Bob{i}\n" for i in range(count)))
    assert run("edges.csv --plot graph.svg")[0] == 0
    assert ("Bob2" in Path("graph.svg").read_text()) == is_named


def test_a_warning_of_the_method_is_one_line(run):
    status, _, err = run("edges.csv -w 100")
    assert (status, len(err)) == (0, 4)
    assert err[1].startswith("pyg-eigaug: note: w is above the paper's bound")


@pytest.mark.parametrize(
    ("line", "cause"),
    [
        ("absent.csv", "absent.csv: No such file"),
        ("edges.csv --features absent.csv -o old.csv", "absent.csv: No such file"),
        ("old.csv", "old.csv: the file has no edges"),
        ("edges.csv -o ./edges.csv", "this is an input"),
        ("edges.csv -o soft.csv", "this is an input"),
        ("edges.csv --plot hard.png", "this is an input"),
        ("edges.csv --features old.csv -o old.csv", "this is an input"),
        ("edges.csv -o new.png --plot new.png", "need different files"),
        ("edges.csv -o .", "this is a folder"),
        ("edges.csv -o old.csv --plot absent/new.png", "its folder does not exist"),
        ("edges.csv --matching similarity", "needs --features"),
        ("edges.csv --metric cosine", "--metric needs --features"),
        ("edges.csv --drop age", "--drop needs --features"),
        ("- --features -", "only one of the files"),
        ("edges.csv --columns source,taget", "'taget' names no column; there are 'source', 't"),
        ("edges.csv --columns 1,1", "two different columns"),
        ("edges.csv --format sif --keep-columns", "are for edge lists"),
        ("edges.csv -o old.csv -w -1", "w must be"),
        ("edges.csv -o old.csv -w 4 --max-edges 1", "max_edges"),
    ],
)
def test_a_refusal_is_one_line_and_changes_nothing(run, line, cause):
    Path("old.csv").write_text("source,target\n")
    Path("soft.csv").symlink_to("edges.csv")
    os.link("edges.csv", "hard.png")
    before = files()
    status, out, err = run(line)
    err = [said for said in err if ": read: " not in said]
    assert (status, out, len(err), files()) == (1, "", 1, before)
    assert cause in err[0]


@pytest.mark.parametrize("flag", ["-w 2,5", "--plot a.txt", "--header -1", "--encoding hex"])
def test_a_bad_flag_is_named(run, flag):
    status, out, err = run(f"edges.csv {flag}")
    name, value = flag.split()
    assert (status, out) == (2, "")
    assert re.search(f"argument {name}: .*'{value}'", err[-1])


def test_what_was_read_is_said_before_the_work_and_ctrl_c_ends_it_quietly(run, monkeypatch):
    def interrupt(*_, **__):
        raise KeyboardInterrupt

    monkeypatch.setattr(cli, "elevate", interrupt)
    before = files()
    status, out, [said] = run("edges.csv -o new.csv")
    assert (status, out, files()) == (130, "", before)
    assert said.startswith("pyg-eigaug: read: edges.csv: 5 nodes")


def test_only_pictures_need_matplotlib(run, monkeypatch):
    for name in ["matplotlib", "matplotlib.axes", "matplotlib.figure"]:
        monkeypatch.setitem(sys.modules, name, None)
    monkeypatch.delitem(sys.modules, "pyg_eigaug.plot", raising=False)
    monkeypatch.delattr(pyg_eigaug, "plot", raising=False)
    assert run("edges.csv")[0] == 0
    status, out, err = run("absent.csv --plot new.png")
    assert (status, out, len(err)) == (1, "", 1)
    assert "pip install matplotlib" in err[0]


@pytest.mark.parametrize(
    ("file", "name", "counts"),
    [
        ("villages/microfi_edges.txt", "1002", (8182, 40178, 38)),
        ("tvshow/tvshow_edges.csv", "0", (3892, 17239 + 23, 1)),
        ("dolphins/dolphins.gml", "Beak", (62, 159, 1)),
    ],
)
def test_real_files_work_as_they_are(run, data_dir, file, name, counts):
    status, _, err = run(f"{shlex.quote(str(data_dir / file))} --whole-graph -o all.csv")
    assert (status, len(err)) == (0, 2)
    rows = [line.split(",") for line in Path("all.csv").read_text().splitlines()[1:]]
    before = nx.Graph((source, target) for source, target, added in rows if added == "0")
    assert name in before
    assert (len(before), before.size(), nx.number_connected_components(before)) == counts
    assert nx.is_connected(nx.Graph(row[:2] for row in rows))
