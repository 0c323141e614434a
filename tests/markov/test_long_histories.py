import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from tests.markov.synthetic import histories, paths
from tests.support import real_file
from workbench.core.errors import InputError
from workbench.data.guessing.panel import guess_long, own_history
from workbench.data.history.coding import number_codes
from workbench.data.history.histories import histories_of
from workbench.data.history.records import long_records
from workbench.data.history.statuses import StatusRule
from workbench.markov.estimation import estimate_chain
from workbench.reading.reader import read_dataset

STATES = paths(np.random.default_rng(0), 120, 14)
DAYS = pd.date_range("2023-07-31", periods=14, freq="ME")


def long_frame(months=range(14), statuses=range(4)):
    rows = [
        (f"{account:05d}", months[month], statuses[state])
        for (account, month), state in np.ndenumerate(STATES)
    ]
    return pd.DataFrame(rows, columns=["Account", "Month", "Status"]).sample(frac=1, random_state=0)


def fit(tmp_path, frame, **options):
    frame.to_csv(tmp_path / "h.csv", index=False)
    return fit_file(tmp_path / "h.csv", **options)


def fit_file(path, **options):
    data = read_dataset(path)
    settings = guess_long(data).replace(**options)
    records = long_records(data, settings)
    return estimate_chain(histories_of(records, np.ones(len(records.ids)), settings))


def texts(fitted):
    return " ".join(notice.text for notice in fitted.notices)


@pytest.mark.parametrize(
    "months",
    [
        range(-13, 1),
        *(DAYS.strftime(form) for form in ("%Y-%m-%d", "%d/%m/%Y", "%Y-%m", "%Y%m", "%Y%m%d")),
        *(
            DAYS.strftime(form)
            for form in ("%b %Y", "%b-%y", "%YM%m", "%m/%Y", "%B %Y", "%m.%Y", "%Y.%m")
        ),
        (DAYS - pd.Timestamp("1899-12-30")).days,
        [f"Month {n}" for n in range(1, 15)],
    ],
    ids=lambda months: str(months[0]),
)
def test_shuffled_rows_give_the_chain_of_the_columns(tmp_path, months):
    expected = estimate_chain(histories(STATES)).counts
    assert fit(tmp_path, long_frame(months)).counts.tolist() == expected.tolist()


@pytest.mark.parametrize(
    "statuses",
    [
        (0, 35, 61, 120),
        ("Current", "30-59 DPD", "60-89 DPD", "90+ DPD"),
        ("on time", "1 month late", "2 months late", "Charged Off"),
        ("1-29 days", "Late (31-60 days)", "61-90", "Written off"),
        ("C", "1", "2", "D"),
        ("<30", "30-59", "60-89", ">=90"),
        ("≤ 30 days", "<60", "under 90 DPD", "over 90 days"),
        ("<1 month", "<2 months", "<=2 months", "3+ months"),
    ],
    ids=str,
)
def test_statuses_as_people_write_them(tmp_path, statuses):
    expected = estimate_chain(histories(STATES)).counts
    assert fit(tmp_path, long_frame(statuses=statuses)).counts.tolist() == expected.tolist()


def test_the_card_file_counts_only_consecutive_months():
    path = real_file("card-histories.csv")
    fitted = fit_file(path)
    assert fitted.pairs == 40_265
    assert "A guess: 'C' is closed and 'X' is inactive" in texts(fitted).replace(
        "'X' is inactive and 'C' is closed", "'C' is closed and 'X' is inactive"
    )
    state = {"0": 0, "1": 1, "2": 2, "3": 3, "4": 3, "5": 3, "C": 4, "X": 5}
    counts, before, ended = np.zeros((6, 6)), (None, None, None), None
    for account, month, status in sorted(pd.read_csv(path).itertuples(index=False)):
        if account != ended:
            if before[:2] == (account, month - 1):
                counts[before[2], state[status]] += 1
            before = account, month, state[status]
            ended = account if state[status] in (3, 4) else None
    assert fitted.counts.tolist() == counts.tolist()
    assert fitted.chain.matrix[4, 4] == 1
    assert own_history(read_dataset(path)).month == "MONTHS_BALANCE"


def test_two_statuses_for_a_month_are_refused_with_examples(tmp_path):
    rows = [("A7", "2024-01", 0), ("A7", "2024-02", 0), ("B", "2024-02", 0), ("A7", "2024-02", 2)]
    frame = pd.DataFrame(rows, columns=["Account", "Month", "Status"])
    with pytest.raises(InputError, match=r"account A7 in 2024-02 has '0' \(C3\) and '2' \(C5\)"):
        fit(tmp_path, frame)
    repeated = fit(tmp_path, frame.assign(Status=0))
    assert repeated.counts.sum() == 1
    assert "1 repeated row" in texts(repeated)


def test_blank_cells_are_unobserved_and_counted(tmp_path):
    rows = [("A", 1, 0), ("A", 2, None), ("A", 3, 1), ("A", 4, 0), (None, 1, 0), ("B", None, 1)]
    fitted = fit(tmp_path, pd.DataFrame(rows, columns=["Account", "Month", "Status"]))
    assert np.argwhere(fitted.counts).tolist() == [[1, 0]]
    assert "not observed: 1 history row" in texts(fitted)
    assert "2 history rows with no account or no month, first row 6" in texts(fitted)


def test_ids_that_differ_in_leading_zeros_are_two_accounts(tmp_path):
    rows = [("007", 1, 0), ("007", 2, 1), ("7", 2, 0), ("7", 3, 0)]
    fitted = fit(tmp_path, pd.DataFrame(rows, columns=["Account", "Month", "Status"]))
    assert fitted.counts[0].tolist() == [1, 1, 0]


def test_unknown_statuses_and_codes_need_a_meaning(tmp_path):
    expected = estimate_chain(histories(STATES)).counts.tolist()
    for code, message in (("Frozen", r"h.csv, C\d+: The status 'Frozen'"), (99, "reach 99")):
        frame = long_frame(statuses=(0, 1, 2, code))
        with pytest.raises(InputError, match=message):
            fit(tmp_path, frame)
        rule = StatusRule(str(code).lower(), "default")
        assert fit(tmp_path, frame, statuses=[rule]).counts.tolist() == expected


def test_a_month_can_be_left_out_and_months_can_count_backwards(tmp_path):
    gapped = np.where(np.arange(14) == 6, np.nan, STATES)
    dropped = fit(tmp_path, long_frame(DAYS), left_out=["2024-01"])
    assert dropped.counts.tolist() == estimate_chain(histories(gapped)).counts.tolist()
    turned = fit(tmp_path, long_frame(range(13, -1, -1)), months_ago=True)
    assert turned.counts.tolist() == estimate_chain(histories(STATES)).counts.tolist()


def test_months_that_span_centuries_are_refused(tmp_path):
    with pytest.raises(InputError, match="over a hundred years"):
        fit(tmp_path, long_frame([*range(13), 9999]))


@given(st.lists(st.sampled_from([np.nan, -2.0, 0.0, 1.0, 3.0, 0.5, 1e12]), max_size=12))
def test_coding_by_counting_loses_nothing(values):
    codes, distinct = number_codes(np.array(values))
    assert np.array_equal(np.append(distinct, np.nan)[codes], values, equal_nan=True)
    assert sorted(distinct) == sorted({value for value in values if value == value})
