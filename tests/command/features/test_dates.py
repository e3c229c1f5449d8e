import numpy as np
import pytest

from pyg_eigaug.command.tables.hints import Hints
from tests.command.feature_tables import read_whole_table


@pytest.fixture
def days(read):
    """Read a column of cells; return its values if they are dates, and the notes."""

    def run(*cells, **flags):
        nodes = [f"n{row}" for row in range(len(cells))]
        text = "id\tv\n" + "".join(f"n{row}\t{cell}\n" for row, cell in enumerate(cells))
        table, notes = read(read_whole_table, text, nodes, [], Hints(**flags))
        return table.x.ravel() if "dates in 'v'" in table.summary else None, notes

    return run


@pytest.mark.parametrize(
    ("cells", "expected"),
    [
        (["2012-03-01", "2012-02-28", "2013-02-28"], [2, 0, 366]),
        (["2012/3/1", "2012/02/28", "2012.03.02"], [2, 0, 3]),
        (["2012-03-01 06:00", "2012-03-01T00:00:00", "2012-03-02T12:00:00.000"], [0.25, 0, 1.5]),
        (["2012-03-01T00:00Z", "2012-03-01T12:00+06:00", "2012-03-01 06:00-0600"], [0, 0.25, 0.5]),
        (["2012-03-01 00:00:00 UTC", "2012-03-01 12:00 CEST", "2012-03-02 00:00 GMT"], [0, 0.5, 1]),
        (["2012-01", "2012-02", "2013-01"], [0, 31, 366]),
        (["1/2012", "02/2012", "2012/03"], [0, 31, 60]),
        (["2012", "2013", "2012-02", "2012-01-03"], [0, 366, 31, 2]),
        (["1492-10-12", "1492-10-13", "1493-10-12"], [0, 1, 365]),
        (["06:00", "12:00:00", "6:00 PM"], [0, 0.25, 0.5]),
        (["13/01/2012", "01/02/2012", "14.01.2012 12:00"], [0, 19, 1.5]),
        (["1/13/2012", "2/1/2012", "1/14/2012 12:00 PM"], [0, 19, 1.5]),
        (["13/01/2012, 06:00", "01/02/2012, 12:00:00", "14/01/2012, 6:00 PM"], [0, 19.25, 1.5]),
        (["01/01/2012", "02/02/2012", "03/03/2012"], [0, 32, 62]),
        (["March 1, 2012", "2 Mar 2012", "03-MAR-2012", "Apr 2012"], [0, 1, 2, 31]),
        (["Thu Mar 01 00:00:00 +0000 2012", "Fri, 02 Mar 2012 12:00:00 GMT"], [0, 1.5]),
    ],
)
def test_dates_are_days_since_the_earliest(days, cells, expected):
    values, notes = days(*cells)
    assert (values.tolist(), notes) == (expected, [])


@pytest.mark.parametrize("cell", ["unknown", "0000-00-00", "2012-02-30", "2012-13-01"])
def test_a_cell_that_is_no_date_is_missing_and_named(days, cell):
    values, notes = days("2012-03-01", cell, "NA", "2012-03-05", "2012-03-02")
    np.testing.assert_array_equal(values, [0, np.nan, np.nan, 4, 1])
    assert notes[0] == f"f.csv, row 3: '{cell}' in column 'v' is no date, so it counts as missing"


@pytest.mark.parametrize("use", [[], ["v"]])
@pytest.mark.parametrize(
    ("cells", "cause"),
    [
        (["01/01/2012", "01/02/2012"], "'01/02/2012' in column 'v' may have the day or the month"),
        (["13/01/2012", "01/14/2012"], "'13/01/2012' in column 'v' may have the day or the month"),
        (["3/14/12", "3/15/55"], "'3/14/12' in column 'v' has no year of four digits"),
        (["14-Mar-12", "15-Mar-55"], "'14-Mar-12' in column 'v' has no year of four digits"),
        (["Mar-12", "Apr-12"], "'Mar-12' in column 'v' has no year of four digits"),
        (["14-Mar", "2-Apr"], "'14-Mar' in column 'v' has no year of four digits"),
        (["Mar 14, 12", "Apr 2, 12"], "'Mar 14, 12' in column 'v' has no year of four digits"),
        (["3/14/12, 10:00", "3/15/12, 9:00"], "in column 'v' has no year of four digits"),
    ],
)
def test_dates_that_can_be_read_in_two_ways_are_left_out_with_the_reason(days, cells, cause, use):
    values, [note] = days(*cells, use=use)
    assert (values, cause in note) == (None, True)


@pytest.mark.parametrize(
    "cells",
    [
        ["May", "June", "April"],
        ["2012-13", "2013-14", "2014-15"],
        ["4-4-2", "4-3-3", "3-5-2"],
        ["1.2.10", "1.3.11", "2.1.12"],
        ["2:1", "0:0", "3:2"],
        ["Marathon 2012", "Mayor 2016", "Octagon 2020"],
        ["555-01-1234", "555-02-1234", "555-03-1234"],
    ],
)
def test_other_text_is_no_date(days, cells):
    assert days(*cells, *cells) == (None, [])
