from experiments import demo


def test_the_demo_shows_a_gain_with_few_labels_and_for_new_nodes(tmp_path, capsys):
    demo.main(["--splits", "1", "--out", str(tmp_path)])
    _, report, *_, no_labels, _, new_nodes, _, papers_edges, _ = capsys.readouterr().out.split(
        "\n\n"
    )
    assert report.startswith("Held-out accuracy: ")

    def cells(table, row):
        (line,) = (line for line in table.splitlines() if line.split("|")[1].strip() == row)
        return [float(cell.split()[0]) for cell in line.split("|")[2:-1]]

    assert "| 20 labels " in no_labels
    ours = cells(no_labels, "`classify`, `nodes_to_label`")
    gcn = cells(no_labels, "GCN, random nodes")
    assert ours[0] > gcn[0] + 10
    assert ours[1] > gcn[1] + 5
    # The last column is GraphSAGE for new nodes, and label propagation for the paper's edges.
    assert cells(new_nodes, "tuned")[-1] > cells(new_nodes, "no added edges")[-1] + 2
    assert cells(papers_edges, "the default")[-1] > cells(papers_edges, "no added edges")[-1] + 20
    assert "| the paper's matching " in papers_edges
    assert (tmp_path / "demo.png").read_bytes().startswith(b"\x89PNG")
