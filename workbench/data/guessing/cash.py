"""Which columns hold what each loan has paid, by how they stand to its amount."""

from __future__ import annotations

from dataclasses import replace

import numpy as np
import pandas as pd

from workbench.core.arrays import Floats
from workbench.data.guessing.specimen import Guess, Specimen, nearly, share
from workbench.data.vocabulary import says

_RECOVERED = r"recov|recouvr|recupe|recobr|verwert|erlos|proceeds"
_LOST = r"\b(ch(ar)?g\w* off|writ\w* off|loss|lost)\b|chgoff|abschreib|verlust|perte|perdida"
_SINCE_THE_LOSS = r"\b(after|post|since) (ch(ar)?g|writ)\w* ?off"


def guess_cash(specimen: Specimen, amount: str | None) -> dict[str, Guess]:
    """Guesses by the field of `Tape` that each would fill."""
    if amount is None or min(specimen.bad.sum(), specimen.good.sum()) < 10:
        return {}
    lent, bad, good = specimen.numbers[amount], specimen.bad, specimen.good
    sums = {
        name: np.nan_to_num(values)
        for name, values in specimen.numbers.items()
        if name != amount and specimen.distinct[name] > 5
    }
    found: dict[str, Guess] = {}

    def choose(role: str, fits: dict[str, bool], evidence: str) -> None:
        """Of the columns that fit, that with the largest total, if any other is a part of it."""
        free = [n for n in fits if fits[n] and n not in (one.column for one in found.values())]
        if free:
            best = max(free, key=lambda name: sums[name].sum())
            whole = all((sums[name] <= 1.001 * sums[best] + 0.01).mean() > 0.97 for name in free)
            found[role] = Guess(best, evidence, proved=whole)

    def repaid(name: str) -> bool:
        whole = nearly(sums[name], lent, 0.01)
        return share(whole, good) > 0.85 and share(sums[name] < 0.99 * lent, bad) > 0.85

    def received(name: str) -> bool:
        covers = (sums[name] > lent) & (sums[name] < 4 * lent)
        return share(covers, good) > 0.85 and share(sums[name] < lent, bad) > 0.6

    def owed(name: str) -> bool:
        part = (sums[name] > 0) & (sums[name] <= 1.01 * lent)
        return share(part, specimen.running) > 0.85 and share(sums[name] == 0, good) > 0.97

    choose("principal_received", {n: repaid(n) for n in sums}, "It is the amount for repaid loans.")
    choose("received", {n: received(n) for n in sums}, "It exceeds the amount for repaid loans.")
    if "received" in found and "principal_received" not in found:
        found["received"] = replace(found["received"], proved=False)
    choose("outstanding", {n: owed(n) for n in sums}, "It is zero once a loan is repaid.")

    paid = sums[found["principal_received"].column] if "principal_received" in found else 0 * lent

    fits = {
        name: _could_be_recovered(specimen, name, sums[name], lent, lent - paid) for name in sums
    }
    named = {name: True for name in fits if fits[name] and says(name, _RECOVERED)}
    choose("recoveries", named or fits, "Only bad loans have any, and less than they owed.")
    if (back_in := found.get("recoveries")) and not named:
        # What was written off looks the same, unless the cash received holds it.
        rest = sums[found["received"].column] - paid if "received" in found else 0 * lent
        held = share(sums[back_in.column] <= rest + 0.02, bad & (sums[back_in.column] > 0)) > 0.97
        found["recoveries"] = replace(back_in, proved=back_in.proved and held)
    if "recoveries" in found:
        back = sums[found["recoveries"].column]

        def cost(name: str) -> bool:
            charged = sums[name] > 0
            return share(charged, back > 0) > 0.3 and share(sums[name] < 0.6 * back, charged) > 0.9

        choose("recovery_costs", {n: cost(n) for n in sums}, "It is a part of each recovery.")
    return found


def _could_be_recovered(
    specimen: Specimen, name: str, values: Floats, lent: Floats, owed: Floats
) -> bool:
    bad, some = specimen.bad, specimen.bad & (values > 0)
    lost = says(name, _LOST) and not says(name, _SINCE_THE_LOSS)
    if share(some, bad) <= 0.2 or share(values != 0, specimen.good) >= 0.01 or lost:
        return False
    # Money grows with what was owed, and a count of days with the calendar.
    grows = _rank_correlation(values[some], owed[some]) > 2 / np.sqrt(some.sum())
    days = specimen.days.values()
    clock = any(abs(_rank_correlation(values[some], one[some])) > 0.8 for one in days)
    # What was written off also comes with bad loans alone, but is most of what they still owed.
    part = 0.002 * np.nansum(owed[bad]) < values[bad].sum() < 0.8 * np.nansum(owed[bad])
    within = part and share(values <= 1.5 * lent, some) > 0.97
    return bool(within and not clock and (grows or says(name, _RECOVERED)))


def _rank_correlation(first: Floats, second: Floats) -> float:
    ranks = pd.DataFrame({"first": first, "second": second}).corr("spearman")
    return float(np.nan_to_num(ranks.to_numpy()[0, 1]))
