from tests.reading.tables import columns, loans
from workbench.data.preparation import Derived, Filter, Preparation
from workbench.data.roles import Roles
from workbench.stages.portfolio.prepared import portfolio, prepared
from workbench.study.study import Study


def test_rows_keep_their_place_through_join_filter_and_status():
    data = loans(line=range(400), status=["Bad", "Good", "Open", "Good"] * 100)
    preparation = Preparation(
        [Filter("debt", "is", "0")], [Derived("spare", "income", "difference", "debt")], "line"
    )
    roles = Roles(target="status", bad=("Bad",), left_out=("Open",))
    sheet = columns(line=range(400), debt=[n % 5 for n in range(400)])
    study = Study(data, preparation, roles, sheets={"join": sheet})
    book = portfolio(study)
    assert book.data.positions.tolist() == [n for n in range(0, 400, 5) if n % 4 != 2]
    assert (book.frame["spare"] == data.frame["income"].to_numpy()[book.data.positions]).all()
    assert [exclusion.rows for exclusion in book.data.exclusions] == [320, 20]
    assert book.candidates == ("income", "home", "spare")
    assert prepared(study.change(Roles, ignored=("home",))) is prepared(study)
