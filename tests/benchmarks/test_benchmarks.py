"""How the benchmarks compare one run with another."""

import json

import pytest

from benchmarks.compare import read_report, worsening
from benchmarks.harness import Row


@pytest.mark.parametrize(
    ("row", "before", "share"),
    [
        (Row("a", 3, "ms"), {"value": 2, "ratio": None}, 0.5),
        (Row("a", 4, "frames/s"), {"value": 5, "ratio": None}, 0.25),
        (Row("a", 9, "ms", "peer", 18), {"value": 1, "ratio": 3}, 0.5),
        (Row("a", 9, "ms", "peer", 3, 3), {"value": 9, "ratio": 4}, -0.25),
        (Row("a", 9, "rays/s", "peer", 3, 3), {"value": 9, "ratio": 6}, 1),
        (Row("a", 9, "ms"), None, None),
    ],
)
def test_worse_means_slower_or_larger_whichever_way_a_row_counts(row, before, share):
    assert worsening(row, before) == share


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_a_report_is_read_in_any_encoding(tmp_path, encoding):
    row = {"work": "256³", "beside": "", "value": 1, "ratio": None}
    (path := tmp_path / "a.json").write_text(json.dumps({"results": [row]}, ensure_ascii=False), encoding)
    assert read_report(path) == {("256³", ""): row}


@pytest.mark.parametrize("text", ["", "[]", '{"results": [{}]}', None])
def test_any_other_file_is_refused(tmp_path, text):
    if text is not None:
        (tmp_path / "a.json").write_text(text)
    with pytest.raises(ValueError, match=r"a\.json"):
        read_report(tmp_path / "a.json")
