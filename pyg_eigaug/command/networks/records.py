"""A check on the chosen ends: are they a record and its attribute, while two others are nodes?

A table of payments starts like ``id,type,amount,payer,payee``. Its first two columns would make a
graph too, but not the one that is meant. The check never picks columns: it offers the others in an
error, or in a note where an ordinary list could look the same.
"""

import re
from itertools import combinations
from typing import NamedTuple

from pyg_eigaug.command.networks.list_column import MANY, ListColumn, Pair
from pyg_eigaug.command.tables import vocabulary
from pyg_eigaug.command.tables.table import Table
from pyg_eigaug.command.tables.vocabulary import paired_columns, title_matches, title_words

# All patterns match a title as `title_words` writes it.
_HOLDERS = "account|acct|acc|user|customer|client|member|person|wallet"
_NOUNS = rf"(({_HOLDERS}|node|address|addr|iban|email|phone|name|id|key|number|num|no) ?)*"


def _role(words: str) -> re.Pattern[str]:
    """Match one of ``words`` among nouns for a node: ``nameOrig``, but not ``balanceOrig``."""
    return re.compile(rf"{_NOUNS}({words}) ?{_NOUNS}")


_SENDER = _role(
    "source|src|from|orig|origin|originator|sender|sending|initiator|remitter|payer|payor|lender|"
    "debtor|debit (account|acct)|buyer|caller|calling|exporter|donor|follower"
)
_RECEIVER = _role(
    "target|dst|dest|destination|to|receiver|receiving|recipient|bene|benef|beneficiary|payee|"
    "borrower|creditor|credit (account|acct)|seller|callee|called|importer|followee|followed"
)
_HOLDER = re.compile(rf"({_HOLDERS}) ?{_NOUNS}[12ab]?")
_COUNTERPARTY = _role("counter ?party")
_FRIEND = _role("friend")
_MERCHANT = _role("merchant")
_EXCHANGES = "tx|txn|trx|tran|trans|transaction|transfer|payment|loan|trade|call|message|edge"
_EXCHANGE_ID = re.compile(rf"({_EXCHANGES}) ?(id|no|num|number|hash|key)?")
_RECORD_ID = re.compile(
    rf"(?=.)(({_EXCHANGES}|alert|order|event|record|row|action|invoice|trip) ?)?"
    r"(id|uuid|no|num|number|hash|key|ref|reference)?"
)
_TIME_STEP = re.compile(r"(time ?)?step|tick|period|block ?(number|height)")
_CATEGORY = re.compile(rf"(.+ |{_EXCHANGES})?(type|flag)( (id|code))?")
_BANK = re.compile(r"(.+ )?(bank|branch)( .+)?")
_OF_A_PAYMENT = re.compile(r"(.+ )?(amount|amt|timestamp)")


class OtherEnds(NamedTuple):
    """Two columns that may be the ends, and whether they are so likely that the command stops."""

    columns: Pair
    are_likelier: bool


def find_other_ends(table: Table, ends: Pair, columns: list[ListColumn]) -> OtherEnds | None:
    """Return two of ``columns`` that look like the ends of an edge, if ``ends`` may not be."""
    first, second = ends
    if not table.titles:
        return None
    if _find_parties(list(ends)):  # The ends are already titled like payer and payee.
        return None
    candidates = [column for column in columns if column.may_hold_nodes]
    parties = _find_parties(candidates)

    if paired_columns([first.title, second.title]):  # As in From Bank,Account,To Bank,Account
        ends_look_right = ends == tuple(columns[:2]) or first.is_titled(vocabulary.PARTY)
        if not parties or ends_look_right:
            return None
        ends_describe_parties = first.is_titled(_BANK, _CATEGORY, vocabulary.COORDINATE)
        return OtherEnds(parties, are_likelier=ends_describe_parties)

    has_attribute = _either_is_attribute(first, second)
    if parties:
        return OtherEnds(parties, has_attribute or _is_id_and_field(first, second, parties))
    parties = _first_titled(candidates, _HOLDER, _RECEIVER, _MERCHANT)  # A weaker sign
    if parties and (has_attribute or first.is_titled(_RECORD_ID)):
        # An order's customer and recipient are two parties, but order and customer are a graph
        # too. With user and target_user, or account and to_account, there is no such doubt.
        holder, receiver = (title_words(column.title).split() for column in parties)
        is_exchange = holder[0] in receiver and _is_id_and_field(first, second, parties)
        return OtherEnds(parties, has_attribute or is_exchange)
    return _find_by_shared_names(table, first, second, candidates)


def _find_parties(columns: list[ListColumn]) -> Pair | None:
    """Return two columns whose titles name the two sides of an exchange."""
    for titles in ((_SENDER, _RECEIVER), (_HOLDER, _COUNTERPARTY)):
        if pair := _first_titled(columns, *titles):
            return pair
    pair = _first_titled(columns, _HOLDER, _FRIEND)
    if pair and pair[0].index < pair[1].index:  # In id,friend_id,user_name, the user is the id.
        return pair
    holders = [column for column in columns if column.is_titled(_HOLDER)]
    for a, b in combinations(holders, 2):
        # pandas renames the second of two equal titles: Account.1
        are_equal = title_words(b.title).removesuffix(" 1") == title_words(a.title)
        if are_equal or paired_columns([a.title, b.title]):
            return a, b
    return None


def _first_titled(
    columns: list[ListColumn], source: re.Pattern[str], *target: re.Pattern[str]
) -> Pair | None:
    """Return the first column with a title like ``source``, and the first like a ``target``."""
    sources = [column for column in columns if column.is_titled(source)]
    targets = [column for column in columns if column.is_titled(*target)]
    return (sources[0], targets[0]) if sources and targets else None


def _has_node_title(column: ListColumn) -> bool:
    return column.is_titled(vocabulary.PERSON, vocabulary.ITEM, vocabulary.RELATIVE, _HOLDER)


def _either_is_attribute(first: ListColumn, second: ListColumn) -> bool:
    """Tell whether one of the two holds times, amounts or types rather than nodes."""
    if first.is_titled(_CATEGORY) or second.is_titled(_CATEGORY):
        return not _has_node_title(first)  # product,product_type is an ordinary two-sided list.
    if first.is_titled(_TIME_STEP) and _has_node_title(second):
        return True
    holds_no_nodes = first.is_unlikely_end or second.is_unlikely_end or first.is_titled(_TIME_STEP)
    # step,next_step shares its names, and so do ids that look like amounts.
    return holds_no_nodes and first.overlap(second) < MANY


def _is_id_and_field(first: ListColumn, second: ListColumn, others: Pair) -> bool:
    """Tell whether ``first`` is the id of a record, and ``second`` one of that record's fields."""
    if _has_node_title(first) or first in others or not first.determines(second):
        return False
    is_titled_as_id, share_names = first.is_titled(_RECORD_ID), first.overlap(second) > 0
    if second not in others:
        return is_titled_as_id and not share_names and not _has_node_title(second)
    # Records and accounts that are both numbered from 1 share their numbers by chance.
    return not share_names or (is_titled_as_id and first.is_numeric)


def _find_by_shared_names(
    table: Table, first: ListColumn, second: ListColumn, candidates: list[ListColumn]
) -> OtherEnds | None:
    """Return two columns that share many names, where their titles tell nothing."""
    is_type = second.is_titled(_CATEGORY)
    if not first.is_titled(_RECORD_ID, _TIME_STEP) or _has_node_title(second):
        return None
    later = [column for column in candidates if column not in (first, second)]
    if is_type:
        pairs = list(combinations(later, 2))
    else:
        pairs = [(second, other) for other in later if second in candidates]
    for a, b in pairs:
        are_words = not a.is_numeric and not b.is_numeric
        are_ids = a.is_titled(vocabulary.IDENTIFIER) and b.is_titled(vocabulary.IDENTIFIER)
        if (are_words or (are_ids and is_type)) and a.overlap(b) > MANY:
            is_record = is_type or _is_id_and_field(first, second, (a, b))
            are_likelier = are_words and is_record and _lists_exchanges(table, first, a, b)
            return OtherEnds((a, b), are_likelier)
    return None


def _lists_exchanges(table: Table, first: ListColumn, a: ListColumn, b: ListColumn) -> bool:
    """Tell whether each row is a payment or the like from ``a`` to ``b``: not id,major,minor."""
    has_amounts = any(title_matches(title, _OF_A_PAYMENT) for title in table.titles)
    is_one_attribute_twice = a.title.lower() in b.title.lower()  # As in team,previous_team
    return first.is_titled(_EXCHANGE_ID) or (has_amounts and not is_one_attribute_twice)
