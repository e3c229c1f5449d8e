import gzip

import pytest

from pyg_eigaug.command.tables.decoding import decode, read_bytes
from pyg_eigaug.command.tables.messages import FileError

TEXT = "José,Zoë\nAnn,Bob\n"


def read_text(path, code_page=None):
    return decode(path, read_bytes(path), code_page)


@pytest.mark.parametrize("mark", ["", "\ufeff"])
@pytest.mark.parametrize("encoding", ["utf-8", "utf-16-le", "utf-16-be"])
@pytest.mark.parametrize("end", ["\n", "\r\n", "\r"])
def test_unicode_needs_no_flag_and_overrides_it(read, mark, encoding, end):
    data = (mark + TEXT.replace("\n", end)).encode(encoding)
    assert read(read_text, data) == read(read_text, data, "cp1251") == (TEXT, [])


@pytest.mark.parametrize("encoding", ["utf-8", "utf-16-le", "utf-16-be", "cp1252"])
@pytest.mark.parametrize("text", ["Ça,Où\nÀÉ,ÈÊ\n", "name\tv\nÅsa\t±3°\n"])
def test_a_short_text_of_many_accents_is_read(read, text, encoding):
    assert read(read_text, text.encode(encoding))[0] == text


def test_a_guessed_code_page_is_stated(read):
    assert read(read_text, TEXT.encode("cp1252")) == (
        TEXT,
        ["f.csv, row 1: not UTF-8, so read as cp1252: 'José,Zoë'; --encoding sets another"],
    )


def test_a_named_code_page(read):
    assert read(read_text, "Юля,Ян".encode("cp1251"), "cp1251") == ("Юля,Ян", [])


def test_names_that_look_the_same_are_the_same(read):
    assert read(read_text, "Jose\u0301\u00a0Paz\u200b") == ("José Paz", [])


@pytest.mark.parametrize(
    ("data", "message"),
    [
        (TEXT.encode() + "José,Al".encode("cp1252"), "row 3: the text is not valid utf-8"),
        (b"a,b\n\x81,c", "row 2: the text is not valid cp1252.*--encoding"),
        (b"a,b\n\x01\x02", "not a text file"),
        (b"PK\x03\x04", "not a text file; unpack an archive"),
        (gzip.compress(TEXT.encode(), mtime=0)[:-9], "cannot unpack it"),
    ],
)
def test_refusals(read, data, message):
    with pytest.raises(FileError, match=message):
        read(read_text, data)


def test_a_small_file_may_not_unpack_to_a_huge_one(read):
    with pytest.raises(FileError, match="unpacks to more than 32 MiB"):
        read(read_text, gzip.compress(b"\n" * 2**20) * 33)
