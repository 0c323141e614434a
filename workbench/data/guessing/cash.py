"""Which columns hold what each loan has paid, by how they stand to its amount."""

from __future__ import annotations

import numpy as np

from workbench.data.guessing.specimen import Guess, Specimen, nearly, share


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
        """Of the columns that fit, that with the largest total: any other is a part of it."""
        free = [n for n in fits if fits[n] and n not in (one.column for one in found.values())]
        if free:
            found[role] = Guess(max(free, key=lambda name: sums[name].sum()), evidence)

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
    choose("outstanding", {n: owed(n) for n in sums}, "It is zero once a loan is repaid.")

    # What was written off also comes with bad loans alone, but is most of what they still owed.
    paid = sums[found["principal_received"].column] if "principal_received" in found else 0 * lent
    unpaid = np.nansum((lent - paid)[bad])

    def recovered(name: str) -> bool:
        values = sums[name]
        only_bad = share(values > 0, bad) > 0.2 and share(values != 0, good) < 0.01
        cash = share(values != values.round(), bad & (values > 0)) > 0 or values.max() > 600
        return only_bad and cash and 0.002 * unpaid < values[bad].sum() < 0.8 * unpaid

    choose("recoveries", {n: recovered(n) for n in sums}, "Only bad loans have any.")
    if "recoveries" in found:
        back = sums[found["recoveries"].column]

        def cost(name: str) -> bool:
            charged = sums[name] > 0
            return share(charged, back > 0) > 0.3 and share(sums[name] < 0.6 * back, charged) > 0.9

        choose("recovery_costs", {n: cost(n) for n in sums}, "It is a part of each recovery.")
    return found
