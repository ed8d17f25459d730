import io
import json
import pprint
import zipfile
from pathlib import Path

import h5py
import numpy as np
import pytest
from scipy.io import matlab, savemat

from codedpilot import InputError
from codedpilot.softbits import open_soft_bits

BITS = 20
LLR = np.random.default_rng(1).integers(-40, 41, (3, BITS)) / 8
WHOLE = (8 * LLR).astype(int)
NAMES = [f"llr{bit}" for bit in range(BITS)]


def read(path, coded_bits=BITS, **options):
    with open_soft_bits(path, coded_bits, **options) as soft_bits:
        values = np.concatenate(list(soft_bits.batches(2)))
        assert len(values) == json.loads(json.dumps(soft_bits.record))["frames"]
        return values


def table(rows, separator=",", end="\n"):
    return "".join(separator.join(map(str, row)) + end for row in rows)


def indexed(rows, first=0):
    return [[first + index, *row] for index, row in enumerate(rows)]


def octave(name, values):
    rows, columns = values.shape
    keys = f"# name: {name}\n# type: matrix\n# rows: {rows}\n# columns: {columns}\n"
    return keys + table([["", *row] for row in values], " ") + "\n\n"


def save_hdf5(path, arrays, kind="double", **storage):
    """As MATLAB's `save -v7.3` lays it out."""
    with h5py.File(path, "w", userblock_size=512) as file:
        for name, values in arrays.items():
            dataset = file.create_dataset(name, data=values.T, **storage)
            dataset.attrs["MATLAB_class"] = np.bytes_(kind)
    with path.open("r+b") as file:
        file.write(b"MATLAB 7.3 MAT-file".ljust(124) + b"\0\2IM")


SAVERS = {
    "a.npy": lambda path, values: np.save(path, values),
    "fortran.npy": lambda path, values: np.save(path, np.asfortranarray(values)),
    "axes.npy": lambda path, values: np.save(path, values[None, ..., None].astype(">f2")),
    "a.npz": lambda path, values: np.savez_compressed(path, llr=values, snr=3.0),
    "v4.mat": lambda path, values: savemat(path, {"llr": values}, format="4"),
    "v6.mat": lambda path, values: savemat(path, {"llr": values, "snr": 3, "note": "text"}),
    "v7.mat": lambda path, values: savemat(path, {"x": np.float32(values)}, do_compression=True),
    "plain.mat": lambda path, values: save_hdf5(path, {"llr": np.atleast_2d(values)}),
    "packed.mat": lambda path, values: save_hdf5(
        path, {"llr": np.atleast_2d(values)}, compression="gzip", chunks=(3, 1)
    ),
    "octave.mat": lambda path, values: path.write_text(
        "# name: snr\n# type: scalar\n3\n\n" + octave("llr", np.atleast_2d(values))
    ),
    "ascii.mat": lambda path, values: np.savetxt(path, values, "%16.7e", ""),
    "a.txt": lambda path, values: np.savetxt(path, values, header="soft bits"),
    "a.csv": lambda path, values: np.savetxt(path, values, "%g", ",", encoding="utf-8-sig"),
    "a.dat": lambda path, values: np.savetxt(path, values, "%g", "\t", "\r\n", encoding="utf-16"),
}


@pytest.mark.parametrize("name", SAVERS)
@pytest.mark.parametrize("arrange", [np.array, np.transpose, np.ravel])
def test_every_container_holds_frames_in_rows_in_columns_or_in_a_run(tmp_path, name, arrange):
    SAVERS[name](tmp_path / name, arrange(LLR))
    assert np.array_equal(read(tmp_path / name), LLR)
    assert np.array_equal(read(tmp_path / name, negate=True, count=2), -LLR[:2])


@pytest.mark.parametrize("name", SAVERS)
def test_a_square_needs_its_layout(tmp_path, name):
    square = np.random.default_rng(2).integers(-40, 41, (BITS, BITS)) / 8
    SAVERS[name](path := tmp_path / name, square)
    with pytest.raises(InputError, match=r"20 x 20.*give --layout rows or --layout columns"):
        read(path)
    assert np.array_equal(read(path, layout="rows"), square)
    assert np.array_equal(read(path, layout="columns"), square.T)


@pytest.mark.parametrize(
    ("name", "dtype", "format"),
    [("a.f32", "<f4", None), ("a.int8", "i1", None), ("a.bin", "i1", "int8"), ("a", "<i2", "i16")],
)
def test_raw_values(tmp_path, name, dtype, format):
    values = np.where(WHOLE[0, 0] == WHOLE, -128, WHOLE)
    values.astype(dtype).tofile(tmp_path / name)
    assert np.array_equal(read(tmp_path / name, format=format, negate=True), -values)


TEXTS = {
    "semicolons and decimal commas": table(LLR, ";").replace(".", ","),
    "tabs and decimal commas": table(LLR, "\t").replace(".", ","),
    "a column of decimal commas": table(LLR.reshape(-1, 1)).replace(".", ","),
    "quoted decimal commas": table([[f'"{x}"'.replace(".", ",") for x in row] for row in LLR]),
    "titles": f"sep=,\nRun 3 of 2024-01-05,,\n\n{table([NAMES])}" + table(LLR, end=",\n") + ",,",
    "comments": "% made by hand\n```\n" + table(LLR, ", ", " # 3 dB\n") + "```\n",
    "minus signs": table(LLR, " ").replace("-", "\N{MINUS SIGN}"),
    "labels": table([[f"frame{i}", *row, "good" * i] for i, row in enumerate(LLR)]),
    "pandas": table([["", *range(BITS)], *indexed(LLR)]),
    "pandas without an index": table([range(BITS), *LLR]),
    "pandas in columns": table([["", 0, 1, 2], *indexed(LLR.T)], "\t"),
    "pandas in columns without an index": table([range(3), *LLR.T]),
    "a pandas series": table([["", 0], *indexed(LLR.reshape(-1, 1))]),
    "a pandas series without an index": table([[0], *LLR.reshape(-1, 1)]),
    "an index behind": table([value, index] for index, value in enumerate(LLR.ravel())),
    "a column and its remarks": table([value, "ok"] for value in LLR.ravel()),
    "R": table([['""', *(f'"{name}"' for name in NAMES)], *indexed(LLR, 1)]),
    "NumPy's str": str(LLR),
    "NumPy's repr": repr(np.float32(LLR)),
    "NumPy's str of each frame": "\n".join(map(str, LLR)),
    "a list of NumPy's scalars": pprint.pformat(list(LLR.ravel())),
    "JSON": json.dumps(LLR.tolist(), indent=1),
    "mat2str": f"[{table(LLR, ' ', ';')[:-1]}]",
    "a MATLAB script": f"llr = [ ...\n{table(LLR.T, ' ')}];\n",
    "C": "const float llr[3][20] = {\n" + "".join(f"{{{table([row])}}}," for row in LLR) + "};",
}


@pytest.mark.parametrize("name", TEXTS)
def test_text_as_programs_write_it(tmp_path, name):
    (path := tmp_path / "llr.txt").write_text(TEXTS[name])
    assert np.array_equal(read(path), LLR)


def test_whole_numbers_that_look_like_a_heading_or_an_index_stay(tmp_path):
    values = WHOLE.copy()
    values[:, 0] = range(3)
    for rows in (values, values.T, values.reshape(-1, 1), values[:2].T):
        (path := tmp_path / "llr.csv").write_text(table(rows, end=",\n"))
        assert np.array_equal(read(path), values[: rows.size // BITS])


def test_three_decimals_everywhere_are_no_thousands(tmp_path):
    (path := tmp_path / "llr.csv").write_text("1,000;-1,000;-1,000;1,000")
    assert read(path, 4).tolist() == [[1, -1, -1, 1]]


def test_two_columns_that_look_like_decimal_commas_are_settled_by_the_format(tmp_path):
    values = np.array([WHOLE[0], abs(WHOLE[1])])
    (path := tmp_path / "llr.csv").write_text(table(values.T))
    with open_soft_bits(path, BITS) as soft_bits:
        assert soft_bits.notes == ["commas inside numbers are read as decimal marks"]
    assert np.array_equal(read(path, format="csv"), values)


@pytest.mark.parametrize("form", ["{} ", "{},", '"{}",', "{};"])
def test_one_line_may_be_longer_than_any_buffer(tmp_path, form):
    values = np.tile(LLR, (700, 1))
    cells = [str(value) for value in values.ravel()]
    cells = [cell.replace(".", ",") for cell in cells] if form[-2:] in ('",', "};") else cells
    (path := tmp_path / "llr.txt").write_text(
        "".join(map(form.format, cells)) + " # " + "x" * 2**18
    )
    assert np.array_equal(read(path), values)


def test_wrapped_lines_are_a_run_if_the_user_says_so(tmp_path):
    (path := tmp_path / "llr.txt").write_text(table(np.array_split(LLR.ravel(), 7), " "))
    with pytest.raises(InputError, match=r"line 5 has 8 numbers, and line 1 has 9.*--layout run"):
        read(path)
    assert np.array_equal(read(path, layout="run"), LLR)


def test_more_axes_are_taken_in_the_order_of_the_program_that_wrote_them(tmp_path):
    values = np.concatenate([LLR, 2 * LLR])
    np.save(tmp_path / "a.npy", values.reshape(2, 3, BITS))
    savemat(tmp_path / "a.mat", {"llr": values.T.reshape(BITS, 2, 3, order="F")})
    keys = f"# name: llr\n# type: matrix\n# ndims: 3\n {BITS} 2 3\n"
    (tmp_path / "a.txt").write_text(keys + table(values.reshape(-1, 1)))
    for name in ("a.npy", "a.mat", "a.txt"):
        assert np.array_equal(read(tmp_path / name), values)


@pytest.mark.parametrize("chunks", [(1, 1, 7), (2, 2, 3), (3, 1, BITS)])
def test_a_compressed_array_is_put_together_from_its_tiles(tmp_path, monkeypatch, chunks):
    monkeypatch.setattr("codedpilot.softbits.matlab.BLOCK", 14)
    values = np.array([LLR, 2 * LLR, 3 * LLR])
    save_hdf5(tmp_path / "a.mat", {"llr": values.T}, compression="gzip", chunks=chunks)
    assert np.array_equal(read(tmp_path / "a.mat"), values.reshape(-1, BITS))


def test_one_of_several_variables_is_chosen_by_name(tmp_path):
    arrays = {"llr": LLR, "other": 2 * LLR}
    np.savez(tmp_path / "a.npz", **arrays)
    savemat(tmp_path / "a.mat", arrays)
    save_hdf5(tmp_path / "b.mat", arrays)
    (tmp_path / "c.mat").write_text(octave("llr", LLR) + octave("other", 2 * LLR))
    for path in tmp_path.iterdir():
        with pytest.raises(InputError, match="llr, other: choose one with --variable"):
            read(path)
        with pytest.raises(InputError, match="no variable 'x'"):
            read(path, variable="x")
        assert np.array_equal(read(path, variable="other"), 2 * LLR)


def test_doubles_that_matlab_stored_as_bytes_are_not_unsigned(tmp_path):
    savemat(file := io.BytesIO(), {"llr": np.uint8(abs(WHOLE))})
    content = bytearray(file.getvalue())
    assert content[144] == 9
    content[144] = 6  # the class, from uint8 to double
    (path := tmp_path / "a.mat").write_bytes(content)
    assert np.array_equal(read(path), abs(WHOLE))


def test_files_that_matlab_itself_wrote_give_what_scipy_reads():
    paths = sorted((Path(matlab.__file__).parent / "tests" / "data").glob("test*_[4-7].*.mat"))
    if not paths:
        pytest.skip("SciPy is installed without its test data")
    compared = 0
    for path in (path for path in paths if "hdf5" not in path.name):
        for name, values in matlab.loadmat(path).items():
            if isinstance(values, np.ndarray) and values.dtype.kind in "iuf" and values.size > 1:
                found = read(path, values.size, variable=name, layout="run")
                assert np.array_equal(found[0], values.ravel("F")), path.name
                compared += 1
    assert compared >= 15


def test_infinity_is_a_value(tmp_path):
    (path := tmp_path / "a.csv").write_text("Inf,-3,1,-inf\n0,-Inf,0,+Infinity\n")
    assert read(path, 4).tolist() == [[np.inf, -3, 1, -np.inf], [0, -np.inf, 0, np.inf]]


def with_cell(cell, row=1, column=4):
    rows = LLR.tolist()
    rows[row][column] = cell
    return table(rows)


def saved(save, *arguments):
    save(file := io.BytesIO(), *arguments)
    return file.getvalue()


def spreadsheet(file):
    with zipfile.ZipFile(file, "w") as archive:
        archive.writestr("xl/workbook.xml", "")


REFUSALS = [
    ("a.csv", with_cell("NaN"), "line 2, column 5 is NaN"),
    ("a.csv", with_cell(""), "line 2, column 5 is empty"),
    ("a.csv", with_cell("", 0, 0), "line 1, column 1 is empty"),
    ("a.csv", with_cell("#NAME?", 1, 0), "line 2, column 1 is '#NAME?'"),
    ("a.csv", with_cell("(2.5)", 0), "line 1, column 5 is '(2.5)'"),
    ("a.csv", with_cell('"1,003.5"'), "column 5 is '1,003.5'"),
    ("a.csv", with_cell('"1,003"'), "nothing between the thousands"),
    ("a.txt", table(WHOLE, "\t") + "1,003\t" * BITS, "may mark decimals or thousands"),
    ("a.csv", table(WHOLE, ";") + "1.003;" * BITS, "the '.' on line 4 may mark"),
    ("a.csv", table(LLR + 1j), "line 1 holds complex values"),
    ("a.csv", table([sorted(NAMES), *LLR]), "not in their numbers' order"),
    ("a.csv", table([NAMES]), "no row of soft bits: line 1 begins 'llr0"),
    ("a.csv", table(LLR[:, 1:]), "3 x 19, so neither its rows nor its columns are frames of 20"),
    ("a.csv", table([[0, *WHOLE[0]]]), "21 soft bits, and a frame has 20"),
    ("a.csv", table(indexed(np.tile(LLR[:, 1:], (3, 1)))), "9 x 19"),
    ("a.csv", table(LLR.reshape(6, 10)), "give --layout run"),
    ("a.csv", table((LLR < 0).astype(int)), "hard bits"),
    ("a.txt", str(np.tile(LLR, (30, 1))), "values were left out in printing"),
    ("a.txt", str(LLR)[:-1], "truncated"),
    ("a.txt", "", "empty"),
    ("a.npy", saved(np.save, np.where(np.eye(3, BITS, -2), np.nan, LLR)), "bit 0 of frame 2"),
    ("a.npy", saved(np.save, np.uint8(WHOLE)), "uint8, which has no sign"),
    ("a.npy", saved(np.save, LLR * 1j), "complex values"),
    ("a.npy", saved(np.save, LLR)[:-1], "truncated"),
    ("a.npy", saved(np.save, LLR) * 2, "more follows its array"),
    ("a.npy", saved(np.save, np.asfortranarray([LLR, LLR])), "Fortran order"),
    ("a.mat", saved(savemat, {"llr": LLR < 0}), "bool, which has no sign"),
    ("a.mat", saved(savemat, {"llr": LLR * 1j}), "complex values"),
    ("a.mat", saved(savemat, {"rx": {"llr": LLR}}), "outside any struct"),
    ("a.mat", saved(savemat, {"llr": LLR})[:-9], "damaged"),
    ("a.mat", saved(savemat, {"llr": LLR}).replace(b"llr\0\t", b"llr\0\0"), "do not fit"),
    ("a.mat", b"Octave-1-L\0", "save it with -v7"),
    ("a.xlsx", saved(spreadsheet), "save it as CSV"),
    ("a.bin", np.float32(LLR).tobytes(), "give --format"),
    ("a.f32", np.float32(LLR).tobytes()[:-1], "no whole number of float32"),
    ("a.u8", bytes(BITS), "no sign"),
]


@pytest.mark.parametrize(("name", "content", "cause"), REFUSALS, ids=[row[2] for row in REFUSALS])
def test_a_refusal_names_the_file_and_the_cause(tmp_path, name, content, cause):
    (path := tmp_path / name).write_bytes(content.encode() if isinstance(content, str) else content)
    with pytest.raises(InputError) as caught, open_soft_bits(path, BITS):
        pass
    assert str(caught.value).startswith(f"{path}: ")
    assert cause in str(caught.value)
