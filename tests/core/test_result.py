import numpy as np

from workbench.core.formats import Format
from workbench.core.result import Column, Figure, Measure, Result, Table


def test_a_column_is_found_by_its_key_and_by_its_heading():
    rate = Column("Expected bad rate", [0.1], key="bad_rate")
    table = Table("t", "T", [Column("Region", ["North"], key="segment"), rate])
    assert table.keys == ["segment", "bad_rate"]
    assert table.column("Expected bad rate") == table.column("bad_rate") == [0.1]
    shown = Result("", tables=[table]).to_json()["tables"]["t"]["columns"]
    assert shown == ["Region", "Expected bad rate"]


def test_keys_differ_whatever_the_headings():
    table = Table("t", "T", [Column(heading, []) for heading in ("A b", "a-B", "%")])
    assert table.keys == ["a_b", "a_b_2", "column_3"]


def test_nan_is_no_figure():
    assert Figure("x", "X", float("nan")).value is None


def test_a_measure_gives_a_plain_figure_and_a_column_with_its_key():
    rate = Measure("bad_rate", "Observed bad rate", Format.PERCENT)
    assert type(rate.figure(np.array(0.25)).value) is float
    assert rate.figure(np.float64("nan")).value is None
    table = Table("t", "T", [rate.column([0.25])])
    assert table.keys == ["bad_rate"]
    assert table.column("Observed bad rate") == [0.25]
