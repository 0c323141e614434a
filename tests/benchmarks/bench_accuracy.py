"""Mean held-out AUC on five public portfolios, with default settings, beside the peers.

A row's fold is its position modulo 4. Name models as arguments to run only those.
"""

import sys
import warnings
from importlib.util import find_spec

import numpy as np
import pandas as pd
from scipy.cluster.hierarchy import fcluster, linkage
from scipy.spatial import KDTree

from tests.support import TAIWAN_TARGET, real_file
from workbench.data.roles import Roles
from workbench.models.judging.metrics import Ranked
from workbench.reading.reader import read_dataset
from workbench.stages.models.binning import binned
from workbench.stages.models.fitting import develop
from workbench.stages.models.learning import offered
from workbench.stages.models.model_settings import MODELS
from workbench.stages.models.selection import select
from workbench.stages.portfolio.prepared import portfolio
from workbench.study.study import Study

FILES = {
    "taiwan-cards.csv": Roles(target=TAIWAN_TARGET, bad=("1",)),
    "home-equity.csv": Roles(target="BAD", bad=("1",)),
    "german-credit.xlsx": Roles(target="Class", bad=("Bad",)),
    "lending-club-2007.csv": Roles(
        target="loan_status", bad=("Charged Off",), ignored=("zip_code",)
    ),
    "lending-club-2016.csv": Roles(target="Class", bad=("bad",)),
}


def fold_studies(name, folds=None):
    """The file with each fold held out in turn."""
    data = read_dataset(real_file(name))
    folds = np.arange(len(data)) % 4 if folds is None else folds
    for fold in range(4):
        held = data.frame[[]].assign(held=(folds == fold).astype(float))
        yield Study(data.with_columns(held, held), FILES[name].replace(holdout_column="held"))


def held_out_auc(study, model):
    applicants, rows = portfolio(study), binned(study).training
    held = np.flatnonzero(applicants.held_out)
    if model in PEERS:
        frame = applicants.frame[list(applicants.candidates)]
        pds = PEERS[model](frame.iloc[rows], applicants.outcome[rows], frame.iloc[held])
    else:
        pds = develop(study, model, rows, offered(study, model, rows, select(study, rows)), held)[1]
    return Ranked(pds, applicants.outcome[held]).auc


def optbinning(train, bad, test):
    from optbinning import BinningProcess, Scorecard
    from sklearn.linear_model import LogisticRegression

    levels = dict.fromkeys(train.select_dtypes("category"), object)
    process = BinningProcess(list(train.columns), categorical_variables=list(levels))
    card = Scorecard(process, LogisticRegression(max_iter=1000)).fit(train.astype(levels), bad)
    return card.predict_proba(test.astype(levels))[:, 1]


def histogram_boosting(train, bad, test):
    from sklearn.ensemble import HistGradientBoostingClassifier

    return HistGradientBoostingClassifier(random_state=0).fit(train, bad).predict_proba(test)[:, 1]


def random_forest(train, bad, test):
    from sklearn.ensemble import RandomForestClassifier

    forest = RandomForestClassifier(200, random_state=0).fit(pd.get_dummies(train), bad)
    return forest.predict_proba(pd.get_dummies(test))[:, 1]


def explainable_boosting(train, bad, test):
    from interpret.glassbox import ExplainableBoostingClassifier

    machine = ExplainableBoostingClassifier(outer_bags=2, n_jobs=1)
    return machine.fit(train, bad).predict_proba(test)[:, 1]


PEERS = {
    "ebm": explainable_boosting,
    "optbinning": optbinning,
    "sklearn-boosting": histogram_boosting,
    "sklearn-forest": random_forest,
}


def near_copies():
    """The home equity file repeats its borrowers with small changes, which trees can recognise."""
    loans = pd.read_csv(real_file("home-equity.csv"))
    steps = pd.Series(
        {"VALUE": 8e3, "MORTDUE": 8e3, "LOAN": 3e3, "CLAGE": 15, "CLNO": 1.5, "YOJ": 2}
    )
    kinds = 10.0 * pd.get_dummies(loans[["JOB", "REASON"]])
    places = np.c_[(loans[steps.index] / steps).fillna(-12), kinds]
    nearest = KDTree(places).query(places, 2)[1][:, 1]
    share = loans["BAD"][nearest[loans["BAD"] == 1]].mean()
    print(f"Home equity: the nearest row to a bad loan is bad {share:.0%} of the time.")
    clusters = fcluster(linkage(places, "ward"), 1000, "maxclust")
    folds = np.random.default_rng(0).permutation(clusters.max() + 1)[clusters] % 4
    studies = list(fold_studies("home-equity.csv", folds))
    for model in ("scorecard", "pairs", "boosting", *(["ebm"] if find_spec("interpret") else [])):
        auc = np.mean([held_out_auc(study, model) for study in studies])
        print(f"  {model:12}{auc:.4f}, with each cluster in one fold")


def main():
    warnings.simplefilter("ignore", FutureWarning)
    packages = {"optbinning": "optbinning", "ebm": "interpret"}
    peers = [name for name in PEERS if find_spec(packages.get(name, "sklearn"))]
    studies = {name: list(fold_studies(name)) for name in FILES}
    print(f"{'':18}" + "".join(f"{name.split('.')[0]:>19}" for name in FILES) + f"{'mean':>8}")
    for model in sys.argv[1:] or [*(name for name in MODELS if name != "existing"), *peers]:
        aucs = [np.mean([held_out_auc(s, model) for s in folds]) for folds in studies.values()]
        print(
            f"{model:18}" + "".join(f"{auc:19.4f}" for auc in aucs) + f"{np.mean(aucs):8.4f}",
            flush=True,
        )
    near_copies()


if __name__ == "__main__":
    main()
