"""Long edge lists in the layouts of public collections, all of one random graph."""

import re
import shlex
from pathlib import Path

import numpy as np
import pytest

from tests.command.networks.ordinary_lists import ordinary_list

PAIRS = np.random.default_rng(0).integers(1, 60, size=(150, 2)).tolist()


def write(top, row):
    """Write a row for each edge u, v: i counts rows, k is a small number and t a time."""
    rows = [
        row.format(
            u=u, v=v, i=i, k=1 + (u * v + i) % 5, t=1_400_000_000 + 20 * (i // 2), d=10 + u % 9
        )
        for i, (u, v) in enumerate(PAIRS)
    ]
    Path("f.txt").write_text("\n".join([top, *rows]))


def edges_read(out):
    rows = [line.split(",") for line in out.splitlines() if line.endswith(",0")]
    return [[int(re.search(r"\d+$", name)[0]) for name in row[:2]] for row in rows]


@pytest.mark.parametrize(
    ("top", "row"),
    [
        ("# Directed graph: a.txt\n# FromNodeId\tToNodeId", "{u}\t{v}"),
        ("#Undirected graph\n#of things that go together", "{u}\t{v}"),
        ("", "{u} {v} {t}"),
        ("", "{u} {v}\t{k}"),
        ("", "{u},{v},{k},{t}"),
        ("", "{u} {v} {k} {k} {i}"),
        ("", "u{u}\ti{v}\t{k}\t{d}"),
        ("% sym positive\n% 150 59 59", "{u} {v}\t{k}"),
        ("% asym unweighted", "{u},{v}"),
        ("# source, target, weight", "{u},{v},{k}"),
        ("# t i j", "{t} {u} {v}"),
        ("protein1 protein2 combined_score", "9606.P{u} 9606.P{v} {k}00"),
        ("#node1\tnode2\tnode1_string_id\tnode2_string_id\tscore", "G{u}\tG{v}\tE{u}\tE{v}\t0.{k}"),
        ("#BioGRID Interaction ID\tGene Interactor A\tGene Interactor B", "9{i}7\t{u}\t{v}"),
        ("Source,Target,Type,Id,Label,timeset,Weight", "{u},{v},Undirected,{i},,,{k}"),
        ('"","V1","V2"', '"{i}","n{u}","n{v}"'),
        ('"V1" "V2"', '"{i}" {u} {v}'),
        ("X,who,whom", "{i},{u},{v}"),
        ("id,u,v", "{i},{u},{v}"),
        ("user,item,taste,smell", "u{u},i{v},{k},{d}"),
        ("user,item,rating1,rating2", "u{u},i{v},{k},{k}"),
        ("start_time,end_time,start_station,end_station", "2020-01-{d},2020-02-{d},S{u},S{v}"),
        ("date,home_team,away_team,home_score,away_score", "2020-01-{d},T{u},T{v},{k},{k}"),
        ("name1,type1,name2,type2", "n{u},kind{k},n{v},kind{k}"),
        ("type1,name1,type2,name2", "kind{d},n{u},kind{k},n{v}"),
        ("node1,node2,weight", "node{u},node{v},{k}"),
        (",friend,weight", "n{u},n{v},{k}"),
        ("0,1,2", "n{u},n{v},{k}"),
        ("student,course,final score", "{u},c{v},{v}"),
        ("director,firm,start,end", "p{u},f{v},19{u:02},19{v:02}"),
        ("drug,relation,disease", "d{u},treats,x{v}"),
        (":START_ID,role,:END_ID", "p{u},as{i},m{v}"),
        ("id,type,node1,node2", "e{i},t{k},{u},{v}"),
        ("date,league,club1,club2", "2020-01-{d},L{k},{u},{v}"),
        ("id,parent,lat1,lat2", "n{u},n{v},{k},{d}"),
        ("wave,node1,node2", "{v},{u},{v}"),
        ("id,label,start,end", "{i},t{k},{u},{v}"),
        ("id,date,a,b", "9{i}7,2020-01-{d},{u},{v}"),
        ("game,year,home,away", "9{i}7,20{d},{u},{v}"),
        ("date,time,u,v", "2020-01-{d},{d}:00,{u},{v}"),
    ],
)
def test_an_ordinary_layout_needs_no_flag_and_no_note(run, top, row):
    write(top, row)
    status, out, err = run("f.txt --whole-graph")
    assert (status, len(err)) == (0, 2), err
    assert edges_read(out) == PAIRS


@pytest.mark.parametrize(
    ("top", "row"),
    [
        ("", "{t}\t{u}\t{v}\t3B\t{k}A"),
        ("", "/m/{u}\t/rel/{k}\t/m/{v}"),
        ("", "2020-01-{d},u{u},i{v}"),
        ("date,buyer,the good", "2020-01-{d},u{u},i{v}"),
        ("year,exporter,importer", "20{d},c{u},c{v}"),
    ],
)
def test_the_first_flag_of_a_refusal_is_right_and_the_second_works(run, top, row):
    write(top, row)
    status, _, [error] = run("f.txt")
    right, other = re.findall(r"--columns (?:'.*?'|\S*\w)", error)
    assert status == 1
    assert edges_read(run(f"f.txt --whole-graph {right}")[1]) == PAIRS
    assert run(shlex.join(["f.txt", *shlex.split(other)]))[0] == 0


@pytest.mark.parametrize(
    ("top", "row", "doubt"),
    [
        ("59 150", "{u} {v}", "'59, 150' may count the nodes and edges, so it is skipped"),
        ("59 59 150", "{u} {v}", "'59, 59, 150' may count the nodes and edges, so it is skipped"),
        ("59\n150", "{u} {v}", "skipped 2 row(s) as a title"),
        ("hero,comic", "HERO {u},COMIC {v}", "'hero, comic' may be a header, so it is skipped"),
        ("person,company,from,to", "p{u},c{v},19{d},20{d}", "--columns from,to picks others"),
        ("pupil,friend1,friend2", "p{u},p{v},p{d}", "--columns friend1,friend2 picks others"),
        (
            "userId,movieId,rating",
            "{u},{v},{k}",
            "two nodes; --columns userId,movieId makes it one",
        ),
        ("id,boss_no,name1,name2", "{i},{k},n{u},n{v}", "--columns id,boss_no picks others"),
        ("paper,reference", "{u},{v}", "one node; --bipartite makes it two"),
        ("from,to\nAnn,NA\nBob,NA", "n{u},n{v}", "'NA' is read as one node of 2 edges"),
    ],
)
def test_doubt_gets_one_note(run, top, row, doubt):
    write(top, row)
    status, _, (note, _, _) = run("f.txt")
    assert (status, doubt in note) == (0, True), note


@pytest.mark.parametrize(
    ("top", "row"),
    [
        ("", "{k} {u} {v} 1"),
        ("", "{i} {u} {v} 0.{k}"),
        ("", "{i},u{u},i{v}"),
        ("", "d{u} treats x{v}"),
        ("", "{u} {k} {v}"),
        ("drug,target,source", "d{u},t{v},db{k}"),
        ("mentor,mentee,from,to", "p{u},p{v},{k},{d}"),
        ("user_a,user_b,source,target", "{u},{v},app{k},web{k}"),
        ("cup,ground,winner_id,winner,loser_id,loser", "c{d},g{k},{u},P{u},{v},P{v}"),
        ("cup,ground,host,guest", "c{d},g{k},P{u},P{v}"),
    ],
)
def test_a_wrong_guess_has_a_note_with_the_right_flag(run, top, row):
    write(top, row)
    status, _, err = run("f.txt")
    flag = re.search(r"(--columns \S+) picks others", err[-3])[1]
    assert (status, edges_read(run(f"f.txt --whole-graph {flag}")[1])) == (0, PAIRS)


@pytest.mark.parametrize(
    ("top", "reason"),
    [
        ("a,relation,c", "column 'relation' holds relations"),
        ("head,verb,tail", "titles are a pair"),
    ],
)
def test_the_summary_says_why_other_columns_are_taken(run, top, reason):
    write(top, "n{u},knows,n{v}")
    assert run("f.txt --header 1")[2][0].endswith(f"{reason})")


@pytest.mark.parametrize(
    ("top", "row", "ends"),
    [
        ("citing,cited,citing_field,cited_field", "16.{u}1,17.{v}1,f{k},f{k}", (0, 1)),
        ("code1,code2,chapter1,chapter2", "{u}.01,{v}.01,c{k},c{k}", (0, 1)),
        ("id,parent,start,end", "{i},{k},{u},{v}", (0, 1)),
        ("id,mentor,name1,name2", "{i},{k},n{u},n{v}", (0, 1)),
        ("paper,reference,x,y", "1.{u}1,2.{v}1,{k},{k}", (0, 1)),
        ("task,follows,start,end", "1.{u}1,2.{v}1,{u},{v}", (0, 1)),
        ("site,visitor,score1,score2", "1.{u}1,2.{v}1,{k},{k}", (0, 1)),
        ("x,y,node1,node2", "0.{i}1,1.{i}1,{u},{v}", (2, 3)),
        ("lat,lon,start,end", "0.{i}1,1.{i}1,{u},{v}", (2, 3)),
        ("cost,length,a,b", "0.{i}1,1.{i}1,{u},{v}", (2, 3)),
    ],
)
def test_numbers_before_a_pair_of_titles(read_graph, top, row, ends):
    write(top, row)
    lines = Path("f.txt").read_text().splitlines()
    edges = [tuple(line.split(",")[end] for end in ends) for line in lines[1:]]
    assert read_graph("\n".join(lines))[0].edges == edges


def test_a_star_with_columns_of_0_and_1_is_no_matrix_if_a_comment_names_its_ends(read_graph):
    rows = [f"{node}\t1\t{node % 2}\t1" for node in range(2, 8)]
    graph, _ = read_graph("\n".join(["# FromNodeId\tToNodeId\tpaid\tactive", *rows]))
    assert graph.edges == [(str(node), "1") for node in range(2, 8)]


def test_ordinary_lists_are_read_right_with_no_question(read_graph):
    for seed in range(500):
        text, edges = ordinary_list(seed)
        assert read_graph(text)[0].edges == edges, seed


def test_users_and_items_that_are_each_numbered_from_one_get_a_note(run):
    Path("f.txt").write_text("".join(f"{1 + i % 30}\t{1 + i % 47}\t5\n" for i in range(200)))
    assert "--bipartite makes it two" in run("f.txt")[2][0]
    assert "77 nodes and 200 edges" in run("f.txt --bipartite")[2][0]


def test_the_advice_on_a_header_with_too_few_titles_works(run):
    write("user,item,features\n", "u{u},i{v},0.{k},0.{d},0.5")
    assert "pass --columns 1,2" in run("f.txt")[2][0]
    assert edges_read(run("f.txt --whole-graph --columns 1,2")[1]) == PAIRS
    assert edges_read(run("f.txt --whole-graph --header 1")[1]) == PAIRS


def test_columns_by_title_also_point_to_the_header(run):
    write("Loans\nwhen;lent to;lent by", "x{k};n{v};n{u}")
    _, out, err = run("f.txt --whole-graph --columns 'lent by,lent to'")
    assert (edges_read(out), len(err)) == (PAIRS, 2)
    assert err[0].endswith("150 edges, from columns 'lent by' and 'lent to'")


def test_columns_are_numbered_as_in_the_file(run):
    write("", ",,{t},{u},{v}")
    assert edges_read(run("f.txt --whole-graph --columns 4,5")[1]) == PAIRS
