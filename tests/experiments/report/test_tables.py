from pathlib import Path

from experiments.config import read_config
from experiments.report.tables import save_page


def test_a_page_names_a_shipped_config_only_if_that_made_it(tmp_path):
    shipped, page = read_config(Path(__file__).parents[3] / "configs/sbm.toml"), tmp_path / "a.md"
    assert save_page(shipped, page, "Title", "cells") == "[Title](a.md)"
    assert "`python -m experiments configs/sbm.toml`" in page.read_text()
    save_page(shipped.model_copy(update={"graphs": 1}), page, "Title", "cells")
    assert "configs/" not in page.read_text()
