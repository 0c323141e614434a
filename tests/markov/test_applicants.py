import numpy as np
import pytest
from scipy.special import softmax
from sklearn.discriminant_analysis import LinearDiscriminantAnalysis

from tests.markov.synthetic import ROLLS, histories, paths
from workbench.markov.applicants import fit_applicant_chains


@pytest.fixture(scope="module")
def book():
    """Two inputs move the odds and one is noise."""
    random = np.random.default_rng(0)
    inputs, slopes = random.normal(size=(12_000, 3)), np.zeros((3, 4, 4))
    slopes[0, 0, 1], slopes[0, 1, 2], slopes[1, 1, 0], slopes[1, 2, 3] = 0.6, 0.4, -0.3, 0.5
    with np.errstate(divide="ignore"):
        truth = softmax(np.log(ROLLS) + np.tensordot(inputs, slopes, 1), axis=-1)
    own = np.arange(len(inputs))
    states = paths(random, len(inputs), 18, lambda now, before, month: truth[own, now])
    return inputs, truth, histories(states)


@pytest.mark.parametrize("method", ["multinomial", "discriminant"])
def test_the_fit_recovers_the_true_matrices(book, method):
    inputs, truth, found = book
    model = fit_applicant_chains(found, found.origins, inputs, method)
    errors, pooled = (
        np.abs(m - truth)[:, :3] for m in (model.matrices(inputs), model.pooled.matrix)
    )
    assert errors.mean() < 0.005
    assert errors.mean() < pooled.mean() / 8
    assert model.slopes[:, 0, 1] == pytest.approx([0.6, 0, 0], abs=0.035)


def test_discriminants_are_scikit_learns(book):
    inputs, _, found = book
    rows = found.origins[found.state[found.origins] == 1]
    peer = LinearDiscriminantAnalysis().fit(inputs[found.account[rows]], found.state[rows + 1])
    model = fit_applicant_chains(found, found.origins, inputs, "discriminant")
    assert model.matrices(inputs[:50])[:, 1, :3] == pytest.approx(
        peer.predict_proba(inputs[:50]), abs=1e-3
    )


def test_a_thin_row_gets_few_parameters(book):
    inputs, _, found = book
    counts = np.bincount(found.state[found.origins])
    # Two parameters for the first row, which has two moves: its intercept and the best input.
    model = fit_applicant_chains(found, found.origins, inputs, "multinomial", counts[0] / 2.5)
    assert np.argwhere(model.slopes).tolist() == [[0, 0, 1]]
    assert model.matrices(inputs[:5])[:, 1:] == pytest.approx(
        np.tile(model.pooled.matrix[1:], (5, 1, 1))
    )


def test_a_weight_counts_like_copies(book):
    inputs, _, found = book
    states = found.state.reshape(len(inputs), -1)[:3000]
    copies = np.repeat(np.arange(3000), 1 + (np.arange(3000) % 3))
    weighted, copied = histories(states, np.bincount(copies) * 1.0), histories(states[copies])
    one = fit_applicant_chains(weighted, weighted.origins, inputs[:3000])
    other = fit_applicant_chains(copied, copied.origins, inputs[copies])
    assert one.matrices(inputs[:99]) == pytest.approx(other.matrices(inputs[:99]), abs=0.004)
