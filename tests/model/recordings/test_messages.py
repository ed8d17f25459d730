"""Message lists, and the reading of text."""

import tracemalloc
from contextlib import suppress

import pytest
from hypothesis import given
from hypothesis import strategies as st

from codedpilot import InputError, files
from codedpilot.recordings import format_messages, load_messages


@pytest.mark.parametrize(
    "content",
    [
        b"2a5\n001\n",
        b"\xef\xbb\xbf0x2A5\r\n\r\n  0X001  # a comment",
        "2 a5\n0_01".encode("utf-16"),
        b"0b10_1010_0101\r0B 00 0000 0001\r",
    ],
)
def test_message_lists_as_people_save_them(tmp_path, content):
    (tmp_path / "list").write_bytes(content)
    messages = load_messages(tmp_path / "list", 10)
    assert messages.tolist() == [[1, 0, 1, 0, 1, 0, 0, 1, 0, 1], [0] * 9 + [1]]
    assert format_messages(messages) == ["2a5", "001"]


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("2a5\n2a", "line 2 has 2 hexadecimal digits, and message_bits = 10 takes 3"),
        ("02a5", "has 4"),
        ("4a5", "at most 3"),
        ("2g5", "holds 'g'"),
        ("20x5", "holds 'x'"),
        ("0b101010010", "has 9 binary digits"),
        ("1010100101", "put 0b in front"),
        ("# nothing", "holds no message"),
        ("000\n" * 100_001, "more than 100000"),
    ],
    ids=lambda value: value[:12],
)
def test_a_bad_message_list_names_the_line(tmp_path, text, cause):
    (tmp_path / "list").write_text(text)
    with pytest.raises(InputError, match=cause):
        load_messages(tmp_path / "list", 10)


def test_a_hexadecimal_line_may_begin_like_a_binary_one(tmp_path):
    (tmp_path / "list").write_text("0b10\n0b0000000000000010")
    assert format_messages(load_messages(tmp_path / "list", 16)) == ["0b10", "0002"]


@pytest.mark.parametrize("encoding", ["utf-8", "utf-16", "utf-32"])
@pytest.mark.parametrize("unit", ["0a\n", "0a\r", "0a "])
def test_a_large_wrong_list_is_refused_at_its_first_line(tmp_path, unit, encoding):
    (tmp_path / "list").write_bytes((unit * 3_000_000).encode(encoding))
    tracemalloc.start()
    try:
        with pytest.raises(InputError, match="line 1 "):
            load_messages(tmp_path / "list", 120)
        assert tracemalloc.get_traced_memory()[1] < 5_000_000
    finally:
        tracemalloc.stop()


@given(
    lines=st.lists(st.text("a é€\U0001f4e1\f", min_size=1), max_size=8),
    ending=st.sampled_from(["\n", "\r\n", "\r"]),
    encoding=st.sampled_from(["utf-8", "utf-8-sig", "utf-16", "utf-32"]),
    piece=st.integers(4, 9),
)
def test_lines_do_not_depend_on_where_reads_end(tmp_path, lines, ending, encoding, piece):
    (path := tmp_path / "text").write_bytes(ending.join(lines).encode(encoding))
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(files, "_PIECE_BYTES", piece)
        assert list(files.read_lines(path)) == lines
        assert files.read_text(path, 10_000) == "\n".join(lines)


@pytest.mark.parametrize(
    "content", [b"a\r" * 40_000 + b"\xe9", ("\u010a\n" * 40_000).encode("utf-16") + b"a"], ids=len
)
def test_the_line_that_is_not_unicode_is_named(tmp_path, content):
    (tmp_path / "text").write_bytes(content)
    with pytest.raises(InputError, match="line 40001 is not Unicode"):
        files.read_text(tmp_path / "text", 1 << 20)


@given(st.binary() | st.text("01bBxXaf_ #\n\r\t٣\ufeff").map(str.encode), st.integers(1, 12))
def test_any_list_is_read_or_refused(tmp_path, content, bits):
    (tmp_path / "list").write_bytes(content)
    with suppress(InputError):
        assert load_messages(tmp_path / "list", bits).shape[1] == bits
