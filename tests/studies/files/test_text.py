import gzip

import pytest

from studies.files.text import read_text

TEXT = "name = 'café'\n\n[grid]\nbits = 53\n"
MEASURING = ["utf-16", "utf-16-le", "utf-16-be", "utf-32", "utf-32-le", "utf-32-be"]


@pytest.mark.parametrize("pack", [bytes, gzip.compress])
@pytest.mark.parametrize("line_end", ["\n", "\r\n", "\r"])
@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "latin-1", *MEASURING])
def test_every_way_of_saving_gives_the_same_text(tmp_path, encoding, line_end, pack):
    path = tmp_path / "file"
    path.write_bytes(pack(TEXT.replace("\n", line_end).encode(encoding)))
    assert read_text(path) == TEXT


@pytest.mark.parametrize(
    ("data", "cause"),
    [
        (b"x" * 1001, "holds more than the limit of 1000 bytes"),
        (gzip.compress(b"x" * 10**6), "unpacks to more than the limit"),
        (gzip.compress(TEXT.encode())[:-12], "cut off or damaged"),
        (TEXT.encode("utf-16")[:-1], "cut off or damaged"),
        (b"SQLite format 3\0 and so on", "not a text file"),
        (b"PK\x03\x04rest", "zip archive"),
    ],
    ids=["long", "bomb", "cut-gzip", "cut-utf16", "binary", "zip"],
)
def test_refusals_name_the_file_and_the_cause(tmp_path, data, cause):
    path = tmp_path / "input.txt"
    path.write_bytes(data)
    with pytest.raises(ValueError, match=f"input.txt: .*{cause}"):
        read_text(path, limit=1000)


def test_an_empty_file_is_empty_text(tmp_path):
    (tmp_path / "empty").touch()
    assert read_text(tmp_path / "empty") == ""
