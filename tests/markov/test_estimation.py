import numpy as np
import pandas as pd
import pytest

from tests.credit import dataset_of
from tests.support import TAIWAN_HISTORY, real_file
from workbench.core.errors import InputError
from workbench.data.history.histories import histories_of
from workbench.data.history.history_settings import HistorySettings
from workbench.data.history.records import wide_records
from workbench.markov.estimation import estimate_chain


def estimate(rows, weight=None, **options):
    frame = rows if isinstance(rows, pd.DataFrame) else pd.DataFrame(rows).rename(columns=str)
    settings = HistorySettings(**{"columns": tuple(frame.columns), **options})
    weight = np.ones(len(frame)) if weight is None else np.array(weight, float)
    return estimate_chain(
        histories_of(wide_records(dataset_of(frame), settings.columns), weight, settings)
    )


def warnings(fitted):
    return [notice.text for notice in fitted.notices if notice.level == "warning"]


@pytest.fixture(scope="module")
def taiwan():
    return pd.read_csv(real_file("taiwan-cards.csv"))[list(TAIWAN_HISTORY)]


def test_taiwan_chain_and_its_trap(taiwan):
    fitted = estimate(taiwan)
    counts = [[123403, 1847, 6156, 0], [0, 34, 0, 0], [4059, 1574, 8968, 880]]
    assert fitted.counts[:3].tolist() == counts
    assert fitted.chain.cumulative_pd(36)[[11, 35]].round(6).tolist() == [0.050548, 0.126971]
    (text,) = warnings(fitted)
    assert "All 34 transitions from '1 month late' stay there" in text
    assert "Merge" in text


def test_taiwan_chain_merged(taiwan):
    fitted = estimate(taiwan, merged=[["1 month late", "2 months late"]])
    assert fitted.chain.states == ("On time", "1 or 2 months late", "Default")
    assert fitted.counts[:2].tolist() == [[123403, 8003, 0], [4059, 10576, 880]]
    pds = fitted.chain.cumulative_pd(36)
    assert pds[[11, 35]].round(6).tolist() == [0.083442, 0.268164]
    assert (round(pds[4], 4), round(fitted.observed_pd[4], 4)) == (0.0237, 0.0170)
    assert not warnings(fitted)


def test_newest_first_is_noticed(taiwan):
    assert "newest first" in warnings(estimate(taiwan[list(TAIWAN_HISTORY[::-1])]))[0]


def test_gaps_cures_after_default_and_weights():
    fitted = estimate([[0, 1, 2, 0, 0], [0, np.nan, 0, 1, 0]], weight=[1, 10], default_from=2)
    assert fitted.counts.tolist() == [[0, 11, 0], [10, 0, 1], [0, 0, 0]]
    assert "2 account-months" in fitted.notices[-1].text


def test_closed_accounts_compete_and_unobserved_ones_are_censored():
    rows = [["0", "Closed", None], ["0", "0", "Default"], ["0", "0", "0"], ["0", "0", None]]
    fitted = estimate(rows)
    assert fitted.chain.states == ("On time", "Default", "Closed")
    assert fitted.observed_pd == pytest.approx([0, 3 / 4 * 1 / 2])
    assert not fitted.chain.later()[0, 2]


def test_days_past_due_are_not_taken_for_months():
    months = estimate([[0, 1, 2, 3], [0, 0, 1, 0]])
    assert estimate([[0, 30, 65, 91], [5, 29, 45, 0]]).counts.tolist() == months.counts.tolist()


def test_an_unknown_status_is_named():
    with pytest.raises(InputError, match=r"column '1'.*'Frozen'"):
        estimate([["0", "Frozen"]])
