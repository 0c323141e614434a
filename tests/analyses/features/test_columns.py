from tests.analyses.known_law import FRAME, STUDY
from tests.credit import study_of
from workbench.analyses.features import selection_checks


def test_copies_share_a_group_and_one_is_kept():
    table = selection_checks.run(study_of(FRAME.assign(monthly=FRAME.income / 12))).table("groups")
    group, keep = (
        dict(zip(table.column("Column"), table.column(h), strict=True)) for h in ("Group", "Keep")
    )
    assert group["income"] == group["monthly"] and len(set(group.values())) == 5
    assert {keep["income"], keep["monthly"]} == {"Yes", "No"}


def test_the_four_real_columns_are_enough():
    assert selection_checks.run(STUDY).figure("enough_columns").value == 4
