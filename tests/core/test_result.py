from workbench.core.result import Column, Figure, Result, Table


def test_a_column_is_found_by_its_key_and_by_each_heading_that_it_has_had():
    rate = Column("Expected bad rate", [0.1], formerly="Bad rate")
    table = Table("t", "T", [Column("Region", ["North"], key="segment"), rate])
    assert table.keys == ["segment", "bad_rate"]
    assert table.column("Expected bad rate") == table.column("Bad rate") == table.column("bad_rate")
    assert Result("", tables=[table]).to_json()["tables"]["t"]["columns"] == ["Region", "Bad rate"]


def test_keys_differ_whatever_the_headings():
    table = Table("t", "T", [Column(heading, []) for heading in ("A b", "a-B", "%")])
    assert table.keys == ["a_b", "a_b_2", "column_3"]


def test_nan_is_no_figure():
    assert Figure("x", "X", float("nan")).value is None
