"""Lists from R's ``write.table`` with no quotes, whose header has no title for the row names.

Such a header is one cell short. So is a title of a few words, and a header that leaves out the
last column, so the rows have to show that their first cell is no node.
"""

from pyg_eigaug.command.networks.columns import MANY, MOST, ListColumn
from pyg_eigaug.command.tables.header import may_have_row_names
from pyg_eigaug.command.tables.messages import note
from pyg_eigaug.command.tables.numbers import counts_from_one, is_number
from pyg_eigaug.command.tables.table import Row, Table
from pyg_eigaug.command.tables.vocabulary import are_known_titles, named_ends


def has_row_names(header: Row, rows: Table, *, is_given: bool) -> bool:
    """Tell whether ``rows`` start with R's row names. The user may have given the ``header``."""
    titles = header.cells
    if len(titles) < 2 or not all(titles) or any(map(is_number, titles)):
        return False
    if len(rows) < 2 or not may_have_row_names(rows, titles):
        return False
    if not set(titles).isdisjoint(rows.distinct(slice(3))):
        return False  # It is an edge that lacks its last cell.

    named = named_ends(titles)
    first = ListColumn(rows, 0)
    source, target = (ListColumn(rows, 1 + end) for end in named or (0, 1))
    if (named or len(titles) == 2) and target.non_node_kind == "weights":
        return False  # The title that is missing is that of the weights.
    with_first, with_target = source.overlap(first), source.overlap(target)
    if with_first > MANY and with_first > 2 * with_target:
        return False  # The first two columns are the nodes of a tree or a path.

    are_row_numbers = counts_from_one(rows.cells(0))
    ends_share_names = with_target > MANY
    has_known_titles = is_given or bool(named) or are_known_titles(titles)
    ends_are_words = not source.is_numeric and not target.is_numeric
    signs = are_row_numbers, ends_share_names, has_known_titles or ends_are_words
    if sum(signs) < 2:
        return False
    is_sure = are_row_numbers and (with_target > MOST or not with_first)
    if not is_sure:
        guess = "the header is one cell short, so column 1 is taken for R's row names"
        note(rows.path, header.number, f"{guess}; if it holds nodes, pass --columns 1,2")
    return True
