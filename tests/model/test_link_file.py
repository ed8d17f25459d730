import pytest
from hypothesis import given

from codedpilot import InputError, load_link
from codedpilot.link.file import link_from_tables, link_to_tables
from support import EXAMPLE, arithmetics, example, links

TEXT = EXAMPLE.read_text()


@given(links(arithmetics(), list_sizes=(1, 8), whitening=(False, True)))
def test_tables_round_trip(link):
    assert link_from_tables(link_to_tables(link)) == link


@pytest.mark.parametrize(
    "content",
    [
        TEXT.encode("utf-8-sig"),
        TEXT.encode("utf-16"),
        TEXT.encode("utf-32"),
        TEXT.replace("\n", "\r\n\r\n").encode(),
        TEXT.replace("16qam", "16-QAM").encode(),
        TEXT.replace("16qam", "QAM16").encode(),
        f'version = 1\n{TEXT}crc = "CRC-11"'.encode(),
    ],
)
def test_as_editors_save_it(tmp_path, content):
    (tmp_path / "a länk.toml").write_bytes(content)
    assert load_link(tmp_path / "a länk.toml") == example()


@pytest.mark.parametrize(
    ("old", "new", "cause"),
    [
        ("= 540", "= 700", "message_bits = 700 is too many.*lower message_bits by 45"),
        ("pilot_symbols = 8", "pilot_symbols = 60", "no room for data in a block of 60"),
        ("pilot_bits = 14", "pilot_bits = 15", "at most 14"),
        ("= 540", "= 20", "leaves none"),
        ("= 180", "= 8000", "limit is 8192"),
        ("= 180", "= 180.0", "symbols must be a whole number"),
        ("= 180", "= nan", "symbols must be a whole number, not nan"),
        ("blocks = 3", "blocks = true", "blocks must be a whole number"),
        ("pilot_bits", "pilot_bit", "did you mean 'pilot_bits'"),
        ("message_bits = 540", "", "needs message_bits"),
        ("16qam", "32qam", "unknown modulation"),
        ("[link]", "[links]", "did you mean 'link'"),
        ("[link]", "", r"belongs under \[link\]"),
        ("[link]", "[link]\nlist_size = 8", r"belongs under \[receiver\]"),
        ("[link]", "version = 2\n[link]", "newer codedpilot"),
        ("whitening = true", 'whitening = "yes"', "whitening must be true or false"),
        ("[link]", "[link", "not valid TOML.*line 2"),
        ("[link]", "[arithmetic]\nllr_bits = 8\n[link]", "decoder_bits = 7"),
        ("[link]", '[link]\nconstruction = "dega"', "design_snr_db"),
        ("[link]", '[link]\nconstruction = "dega"\ndesign_snr_db = nan', "design_snr_db is NaN"),
    ],
)
def test_a_bad_file_names_itself_and_the_cause(tmp_path, old, new, cause):
    (tmp_path / "bad.toml").write_text(TEXT.replace(old, new))
    with pytest.raises(InputError, match=f"bad.toml: .*{cause}"):
        load_link(tmp_path / "bad.toml")
