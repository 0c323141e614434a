from tests.reading.tables import loans
from workbench.analyses.portfolio import data_quality
from workbench.data.roles import Roles
from workbench.study.study import Study

ROLES = Roles(target="status", bad=("Bad",))


def test_every_doubt_is_listed_with_its_place():
    data = loans(
        id=[0, *range(399)],
        line=range(400),
        rate=["n/a", *["5%"] * 399],
        written_off=[1, 0, 0, 0] * 100,
    )
    result = data_quality.run(Study(data, ROLES.replace(id="id")))
    assert result.to_json()["figures"] == {
        "converted": 399,
        "left_blank": 1,
        "duplicate_ids": 1,
        "id_columns": 1,
        "leaks": 1,
    }
    assert result.table("flags").column("Column") == ["written_off", "line", "id"]
    assert result.table("flags").column("Where")[-1] == "D3"
    assert result.table("reading").column("Where") == ["F3, F4, F5, F6, F7, …", "F2"]
    assert "1 warning" in result.finding


def test_clean_data_raises_no_doubt():
    assert "Nothing needs checking" in data_quality.run(Study(loans(), ROLES)).finding
