import numpy as np
import pytest

from tests.markov.chains import BOYLE
from workbench.core.errors import InputError
from workbench.markov.chain import typed_chain

STATES = ["OK", "Late", "Bad"]


def typed(values, start="OK", default="Bad"):
    return typed_chain(STATES, values, start, default)


def test_percent_and_rounding_are_accepted_with_notices():
    chain, notices = typed([[90, 10, 0], [33.3, 33.3, 33.3], [0, 0, 100.1]])
    assert chain.matrix == pytest.approx(np.array([[0.9, 0.1, 0], [1 / 3] * 3, [0, 0, 1]]))
    assert ["percent" in notices[0].text, "Late and Bad" in notices[1].text] == [True, True]


@pytest.mark.parametrize(
    ("values", "message"),
    [
        ([[0.9, 0.1, 0], [0.7, 0, 0.2], [0, 0, 1]], "row 'Late'.*sum to 0.9"),
        ([[1.1, -0.1, 0], [0.8, 0, 0.2], [0, 0, 1]], "row 'OK', column 'Late'"),
        ([[0.9, 0.1, np.nan], [0.8, 0, 0.2], [0, 0, 1]], "column 'Bad'"),
        ([[0.9, 0.8, 0], [0.1, 0, 0], [0, 0.2, 1]], "Swap rows and columns"),
        ([[0.9, 0.1], [0, 1]], "3 rows"),
    ],
)
def test_what_is_not_a_matrix_is_refused_by_name(values, message):
    with pytest.raises(InputError, match=message):
        typed(values)


def test_an_unknown_state_lists_the_known_ones():
    with pytest.raises(InputError, match="OK, Late and Bad"):
        typed(np.eye(3), default="Gone")


def test_the_pd_is_the_first_arrival_in_default():
    chain, notices = typed([[0.9, 0, 0.1], [1, 0, 0], [0.5, 0, 0.5]])
    assert chain.cumulative_pd(2) == pytest.approx([0.1, 0.19])
    assert "first arrival" in notices[0].text


def test_later_states_are_found_whatever_their_order():
    moves = {tuple(move) for move in np.argwhere(BOYLE.later() & (BOYLE.matrix > 0)).tolist()}
    falling_behind = {(0, 8), (8, 2), (1, 2), (2, 3), (3, 4)}
    assert moves == falling_behind | {(state, 1) for state in (5, 6, 7, 9, 10, 11)}
