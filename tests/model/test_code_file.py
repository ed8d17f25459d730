import io
import json

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from codedpilot import (
    Codec,
    InputError,
    load_code,
    load_link,
    load_settings,
    settings_from_tables,
    settings_to_tables,
)
from codedpilot.nr.tables import RELIABILITY_SEQUENCE
from support import EXAMPLE, ROOT

POLAR = '[code]\nkind = "polar"\nlength = 8\n'
DCI = '[code]\nkind = "nr-dci"\nmessage_bits = 39\ncoded_bits = 432\n'
HAMMING = Codec(kind="polar", length=8, information=[3, 5, 6, 7])


def load(folder, text, beside=""):
    (folder / "code.toml").write_text(text)
    (folder / "set.txt").write_bytes(beside if isinstance(beside, bytes) else beside.encode())
    return load_settings(folder / "code.toml")


def saved(values):
    file = io.BytesIO()
    np.savetxt(file, values, header="saved by NumPy")
    return file.getvalue()


@pytest.mark.parametrize("path", sorted((ROOT / "examples").glob("*.toml")), ids=lambda p: p.name)
def test_tables_round_trip_through_json(path):
    settings = load_settings(path)
    assert settings_from_tables(json.loads(json.dumps(settings_to_tables(settings)))) == settings


def test_the_example_is_reed_muller():
    codec = load_code(ROOT / "examples" / "reed_muller.toml")
    assert list(codec.information) == [index for index in range(64) if index.bit_count() >= 4]
    assert codec.encode(np.eye(22)).sum(axis=1).min() == 16


def test_defaults(tmp_path):
    dci = load(tmp_path, DCI.replace("nr-dci", "NR_DCI"))
    assert (dci.rnti, dci.crc, dci.list_size, dci.adaptive) == (0, "crc24c", 8, False)
    assert (HAMMING.message_bits, HAMMING.coded_bits, HAMMING.crc, HAMMING.list_size) == (
        4,
        8,
        None,
        1,
    )
    assert load(tmp_path, POLAR + 'message_bits = 1\ncrc = "CRC-6"').information == tuple(
        range(1, 8)
    )


@pytest.mark.parametrize(
    ("line", "beside"),
    [
        ("information = [7, 3, 6, 5]", ""),
        ("frozen = [0, 1, 2, 4]\nmessage_bits = 4", ""),
        ("frozen = [1, 1, 1, 0, 1, 0, 0, 0]", ""),
        ('message_bits = 4\ncrc = "none"', ""),
        ('information = "set.txt"', "3 5 6 7"),
        ('information = "set.txt"', "% from MATLAB\r\n[3, 5; 6, 7];".encode("utf-16")),
        ('information = "set.txt"', saved([3, 5, 6, 7])),
        ('information = "set.txt"', "00010111\n"),
        ('frozen = "set.txt"', "0\n1\n2\n4\n"),
        ('frozen = "set.txt"', saved([1, 1, 1, 0, 1, 0, 0, 0])),
        ('frozen = "set.txt"', "TRUE,TRUE,TRUE,FALSE,TRUE,FALSE,FALSE,FALSE"),
        ('reliability = "set.txt"\nmessage_bits = 4', "8\nawgn\n0.5\n7 6 5 3 4 2 1 0 \n"),
        ('reliability = "set.txt"\nmessage_bits = 4', "0 1 2 4 3 5 6 7"),
        (
            'reliability = "set.txt"\nmessage_bits = 4',
            "1024\nawgn\n*\n" + " ".join(map(str, RELIABILITY_SEQUENCE[::-1])),
        ),
    ],
    ids=range(14),
)
def test_every_way_to_give_a_frozen_set(tmp_path, line, beside):
    codec = load(tmp_path, POLAR + line, beside)
    assert codec == HAMMING
    assert settings_to_tables(codec)["code"]["information"] == [3, 5, 6, 7]


@pytest.mark.parametrize(
    ("text", "beside", "cause"),
    [
        (POLAR + "information = [3, 5, 5]", "", "duplicate: index 5"),
        (POLAR + "frozen = [0, 9]", "", "frozen has index 9, out of the range from 0 to 7$"),
        (POLAR + "information = [-1]", "", "index -1, out of the range"),
        (POLAR + "information = [4, 6, 7, 8]", "", "count from 1"),
        (POLAR + "information = [3.5]", "", "whole number, not 3.5"),
        (POLAR + "information = [nan]", "", "whole number, not nan"),
        (POLAR + "information = 3", "", "must be a list"),
        (POLAR + "information = []", "", "leave no message"),
        (POLAR + "information = [3, 7]\nfrozen = [0, 3]", "", "contradict"),
        (POLAR + "information = [3, 7]\nmessage_bits = 3", "", "message_bits = 3, but 2 bits"),
        (POLAR + 'information = [3, 7]\ncrc = "crc6"', "", "no message beside the 6 of crc6"),
        (POLAR + "frozen = [1, 1, 1, 0, 1, 0, 0]", "", "mask of 7 flags"),
        (POLAR + "message_bits = 9", "", "more than length = 8"),
        (POLAR + 'message_bits = 3\ncrc = "crc6"', "", "9 with crc6"),
        (POLAR + "message_bits = 4\ncoded_bits = 6", "", "whole length"),
        (POLAR + "message_bits = 4\nrnti = 5", "", "only nr-dci"),
        (POLAR + "message_bits = 4\n[decoder]\nadaptive = true", "", "needs a crc"),
        (POLAR, "", "needs message_bits, or information or frozen"),
        (POLAR.replace("8", "12") + "frozen = [0]", "", "power of two"),
        (POLAR + 'frozen = "gone.txt"', "", "gone.txt: No such file"),
        (POLAR + 'frozen = "set.txt"', "", "set.txt: holds no numbers"),
        (POLAR + 'frozen = "set.txt"', "0\nNaN", "set.txt: line 2 has 'NaN'"),
        (POLAR + 'frozen = "set.txt"', "0,1,#N/A,4", "line 1 has '#N/A'"),
        (POLAR + 'frozen = "set.txt"', "0 1 1 2", r"set.txt\) has a duplicate"),
        (POLAR + 'frozen = "set.txt"', "1110100", "mask of 7 flags"),
        (POLAR + 'reliability = "set.txt"', "", "needs message_bits"),
        (POLAR + 'message_bits = 1\nreliability = "set.txt"', "8 awgn 1 7 6", "says 8 indices"),
        (POLAR + 'message_bits = 1\nreliability = "set.txt"', "3 2 1 0", "orders 4 bits"),
        (POLAR + 'message_bits = 1\nreliability = "set.txt"', "7 6 5 3 4 2 2 0", "duplicate"),
        (DCI.replace("432", "62"), "", "coded_bits must be from 63 .* 39 bits is 63 with its CRC"),
        (DCI.replace("39", "141"), "", "message_bits must be from 1 to 140"),
        (DCI.replace("39", "nan"), "", "message_bits must be a whole number"),
        (DCI.replace("dci", "bch"), "", "nr-bch has one size"),
        (DCI.replace("nr-dci", "dci"), "", "did you mean 'nr-dci'"),
        (DCI.replace("coded_bits = 432", ""), "", "needs coded_bits"),
        (DCI.replace("[code]", ""), "", r"belongs under \[code\]"),
        (DCI + "rnti = 0x10000", "", "rnti must be from 0 to 65535"),
        (DCI + 'crc = "crc11"', "", "the standard chooses"),
        (DCI + "frozen = [1]", "", 'belongs to kind = "polar"'),
        (DCI + "list_size = 8", "", r"belongs under \[decoder\]"),
        (DCI + "[receiver]", "", "did you mean 'decoder'|use one of code, decoder"),
        (DCI + "[link]", "", "not both"),
        ("version = 2\n" + DCI, "", "code version 2 needs a newer codedpilot"),
    ],
    ids=lambda value: value[-20:],
)
def test_a_bad_file_names_itself_and_the_cause(tmp_path, text, beside, cause):
    with pytest.raises(InputError, match=f"code.toml: .*({cause})"):
        load(tmp_path, text, beside)


def test_a_set_saved_by_numpy(tmp_path):
    for values in ([4, 2, 1, 0], np.array([[1, 1, 1, 0, 1, 0, 0, 0]], bool), [0.0, 1, 2, 4]):
        np.save(tmp_path / "set.npy", values)
        assert load(tmp_path, POLAR + 'frozen = "set.npy"') == HAMMING
    np.save(tmp_path / "set.npy", [[0, 1], [2, 4]])
    with pytest.raises(InputError, match="no whole list of numbers"):
        load(tmp_path, POLAR + 'frozen = "set.npy"')


def test_each_loader_names_the_other_kind_of_file():
    with pytest.raises(InputError, match="this is a link file, and a code file is needed"):
        load_code(EXAMPLE)
    with pytest.raises(InputError, match="this is a code file, and a link file is needed"):
        load_link(ROOT / "examples" / "dci.toml")


def test_stored_tables_may_not_name_a_file():
    with pytest.raises(InputError, match="names a file"):
        settings_from_tables({"code": {"kind": "polar", "length": 8, "frozen": "set.txt"}})


ANYTHING = st.recursive(
    st.integers() | st.floats() | st.booleans() | st.text(max_size=3),
    lambda inner: (
        st.lists(inner, max_size=4) | st.dictionaries(st.text(max_size=1), inner, max_size=1)
    ),
    max_leaves=4,
)


@pytest.mark.parametrize("name", ["dci", "bch", "reed_muller"])
@given(st.data())
def test_any_value_is_taken_or_refused(name, data):
    tables = settings_to_tables(load_code(ROOT / "examples" / f"{name}.toml"))
    keys = ["kind", "message_bits", "coded_bits", "rnti", "crc", "length", "information", "frozen"]
    tables["code"][data.draw(st.sampled_from(keys))] = data.draw(ANYTHING)
    try:
        codec = settings_from_tables(tables)
    except InputError:
        return
    assert codec.encode(np.ones(codec.message_bits)).shape == (codec.coded_bits,)
