"""How does the economy move defaults? The link, its back-test, and what each path does."""

from __future__ import annotations

import numpy as np

from workbench.analyses.analysis import Advice, Definition
from workbench.core.arrays import Floats, Ints
from workbench.core.charts import Axis, LineChart, Series
from workbench.core.formats import Format, listed, percent
from workbench.core.result import Column, Figure, Notice, Result, Table, warning
from workbench.data.economy import quarter_text, quarters_text
from workbench.markov.economy_link import BackTest
from workbench.markov.scenarios import Scenario
from workbench.stages.economics.outlook import Outlook
from workbench.stages.macro.economic_paths import (
    baseline,
    forgiven_quarters,
    influence_notices,
    path_drivers,
    path_notices,
    path_shift,
    paths,
)
from workbench.stages.macro.economy import (
    FittedLink,
    back_test,
    fitted_link,
    influence,
    link_assumption,
)
from workbench.stages.macro.economy_settings import SHEETS, Economy
from workbench.stages.provisions.reporting_day import on_the_day
from workbench.stages.samples import economy_study
from workbench.study.study import Study, stage

_BASELINE_WEIGHT = 0.8


@stage
def run(study: Study) -> Result:
    with on_the_day(study) as (day, _):
        return _of_the_day(day)


def _of_the_day(study: Study) -> Result:
    fitted, tested = fitted_link(study), back_test(study)
    named = [Scenario(path=name) for name in paths(study)]
    doubts = [*fitted.notices, *influence_notices(study), *path_notices(study, named)]
    result = Result(
        finding=_finding(fitted, tested),
        figures=_figures(fitted, tested),
        charts=[_history_chart(fitted, tested)],
        tables=[_link_table(fitted), _quarters_table(study, fitted)],
        assumptions=[
            link_assumption(study),
            "Each driver may move losses only in the direction that is known for it. The "
            "standard errors allow for errors that persist for up to a year.",
        ],
    ).extended(notices=[*doubts, *_test_notices(tested)])
    return _with_paths(result, study) if named else result


def _finding(fitted: FittedLink, tested: BackTest | None) -> str:
    if not fitted.link.is_beyond_chance:
        return "This history cannot tell how the economy moves defaults."
    strongest = int(np.abs(fitted.link.slopes * fitted.met.std(axis=0)).argmax())
    finding = (
        f"One point more in the {fitted.drivers[strongest].text} multiplies the odds of default by "
        f"{np.exp(fitted.link.slopes[strongest]):.3g}."
    )
    if tested is None:
        return f"{finding} The history is too short to test that."
    return (
        f"{finding} In a back-test from {quarter_text(tested.quarters[0])}, the forecast loss "
        f"rate is off by {100 * tested.error:.2f} points. Assuming no change would be off by "
        f"{100 * tested.error_of_no_change:.2f}."
    )


def _figures(fitted: FittedLink, tested: BackTest | None) -> list[Figure]:
    link = fitted.link
    error, naive = (tested.error, tested.error_of_no_change) if tested else (None, None)
    return [
        Figure("slope", "Slope", link.slopes[0], Format.DECIMAL, "Of the first driver."),
        Figure("intercept", "Intercept", link.intercept, Format.DECIMAL, "Of the log odds."),
        Figure("r_squared", "R²", link.r_squared, Format.DECIMAL, "On the quarters fitted on."),
        Figure("quarters", "Quarters", len(fitted.quarters), Format.COUNT, "Fitted on."),
        Figure("test_error", "Back-test error", error, Format.PERCENT, "Root mean square."),
        Figure("no_change_error", "Assuming no change", naive, Format.PERCENT, "Its error."),
    ]


def _test_notices(tested: BackTest | None) -> list[Notice]:
    if tested is None:
        return [warning("The history is too short for a back-test. Use a longer one.")]
    if tested.error > tested.error_of_no_change:
        text = (
            "In the back-test, this model of the economy forecasts worse than assuming no change."
        )
        return [warning(f"{text} Leave out unusual quarters, or try other drivers.")]
    peaks = percent(tested.predicted.max()), percent(tested.observed.max())
    return [Notice(f"The back-test peaks at {peaks[0]}, where the loss rate reached {peaks[1]}.")]


def _years(quarters: Ints) -> Floats:
    return 1970 + quarters / 4


def _history_chart(fitted: FittedLink, tested: BackTest | None) -> LineChart:
    quarters = fitted.rates.index.to_numpy()
    lines = [
        Series("Observed", _years(quarters), fitted.rates.to_numpy()),
        Series(
            "Fitted", _years(quarters), fitted.link.rates(fitted.values.loc[quarters].to_numpy())
        ),
    ]
    if tested:
        lines.append(Series("Back-test", _years(tested.quarters), tested.predicted, "dashed"))
    return LineChart(
        "Fitted and observed loss rate",
        Axis("Year", Format.TEXT),
        Axis("Loss rate", Format.PERCENT, (0, 1.4 * fitted.rates.max())),
        lines,
    )


def _link_table(fitted: FittedLink) -> Table:
    signs = {1: "Raises losses", -1: "Lowers losses", 0: "Either"}
    columns = [
        Column("Driver", [one.text[0].upper() + one.text[1:] for one in fitted.drivers]),
        Column("Slope", fitted.link.slopes, Format.DECIMAL, "On the log odds of the loss rate."),
        Column("Standard error", fitted.link.errors, Format.DECIMAL),
        Column("Held to", [signs[sign] for sign in fitted.signs]),
        Column("Lowest met", fitted.met.min(axis=0), Format.NUMBER),
        Column("Highest met", fitted.met.max(axis=0), Format.NUMBER),
        Column("Today's PDs stand for", fitted.centre, Format.NUMBER),
    ]
    return Table("link", "The link", columns)


def _quarters_table(study: Study, fitted: FittedLink) -> Table:
    quarters, strong = fitted.rates.index.to_numpy(), influence(study)
    values = fitted.values.loc[quarters].to_numpy()
    notes = np.where(np.isin(quarters, fitted.quarters), "", "Not fitted on")
    notes = np.where(np.isin(quarters, strong.quarters if strong else []), "Influential", notes)
    columns = [
        Column("Quarter", [quarter_text(quarter) for quarter in quarters]),
        Column("First driver", values[:, 0], Format.NUMBER),
        Column("Observed", fitted.rates.to_numpy(), Format.PERCENT),
        Column("Fitted", fitted.link.rates(values), Format.PERCENT),
        Column("Note", notes.tolist()),
    ]
    return Table("history", "Loss rate by quarter", columns)


def _with_paths(result: Result, study: Study) -> Result:
    names = list(paths(study))
    lengths = [len(path_drivers(study, name)) for name in names]
    shown = np.arange(max(lengths) + study.get(Economy).reversion + 2)
    odds = [np.exp(path_shift(study, name).take(3 * shown, mode="clip")) for name in names]
    chart = LineChart(
        "What each path does",
        Axis("Quarters ahead", Format.COUNT),
        Axis("Odds of default ×"),
        [Series(name, shown + 1, own) for name, own in zip(names, odds, strict=True)],
    )
    columns = [
        Column("Path", names),
        Column("Quarters", [quarters_text(path_drivers(study, name).index) for name in names]),
        Column("Odds, first year", [own[:4].mean() for own in odds], Format.NUMBER),
        Column("Highest odds", [own.max() for own in odds], Format.NUMBER),
        Column("Lowest odds", [own.min() for own in odds], Format.NUMBER),
    ]
    return result.extended(charts=[chart], tables=[Table("paths", "The paths", columns)])


def advise(study: Study) -> Advice | None:
    """The next thing to settle: unusual quarters, then the floor, then the weights."""
    with on_the_day(study) as (day, _):
        strong = influence(day)
        forgiving = any(len(forgiven_quarters(day, name)) for name in paths(day))
    settings = study.get(Economy)
    if strong:
        quarters = [quarter_text(quarter) for quarter in strong.quarters]
        return Advice(
            f"{quarters_text(strong.quarters)} change the fitted effect of the economy a great "
            "deal, and may be untypical.",
            "Leave them out",
            (settings.replace(left_out=(*settings.left_out, *quarters)),),
        )
    if forgiving:
        text = "An adverse path ends with fewer defaults than the baseline."
        return Advice(text, "Hold it to the baseline", (settings.replace(floor=True),))
    return _weights_advice(study) if paths(study) and not study.get(Outlook).scenarios else None


def _weights_advice(study: Study) -> Advice:
    base = baseline(study)
    others = [name for name in paths(study) if name != base]
    share = round((1 - _BASELINE_WEIGHT) / len(others), 4) if others else 0.0
    weights = {base: round(1 - share * len(others), 4), **dict.fromkeys(others, share)}
    scenarios = tuple(Scenario(name, weight, path=name) for name, weight in weights.items())
    each = listed(f"{name} {percent(weight, 0)}" for name, weight in weights.items())
    return Advice(
        "The scenarios have no weights yet, so only the stress test uses them. Start from "
        f"{each}, and then type your own.",
        "Weight the provision",
        (study.get(Outlook).replace(scenarios=scenarios, for_lending=False),),
    )


def example(options: Economy) -> Result:
    notice = Notice("This worked example uses a synthetic economy.")
    return run(economy_study().set(options)).extended(notices=[notice])


DEFINITION = Definition(
    run=run, advise=advise, options=Economy, example=example, groups=(Outlook,), sheets=SHEETS
)
