"""Formulas on numbers that binary arithmetic gets a hair wrong, and on numbers as text."""

import numpy as np
import pandas as pd

from workbench.data.formulas.parsing import kinds_in, parse
from workbench.data.formulas.tree import Node
from workbench.decision.printers.listing import Listing
from workbench.decision.printers.sources import InputColumns
from workbench.decision.program import Program
from workbench.reading.options import ReadOptions
from workbench.reading.reader import read_dataset

ROWS = pd.DataFrame(
    [
        (0.1, 0.2, 0.3, "12%"),
        (650.1, 222.8, 2030, "$1,000"),
        (0.29, 1.1, 0.1, " 7.5 "),
        (4.35, 0.7, 5.05, "1,234,567.5"),
        (1.005, 0.07, 0.01, "(40)"),
        (-2.675, -0.57, 3, "1E3"),
        (12.5, 1000, 0.00025, "2.5 %"),
        (123456789.005, 0, 1, "1,5"),
        (2.4999999995, 0.4300000001, 7, "3-4 years"),
        (0.57, 999_999_999_999_999, 8, "-0.25"),
        (np.nan, 1, 2, None),
    ],
    columns=[*"abct"],
)
NUMBERS = [
    *(f"IF([a]+[b]{sign}[c],1,0)" for sign in ("=", "<>", "<", "<=", ">", ">=")),
    *(f"IF(([a]+[b])/[c]{sign}0.43,1,0)" for sign in ("=", ">", "<=")),
    *("IF(29>[a]*100,1,0)", "IF([a]*100>=57,1,0)", "IF([b]>0.43,1,0)", "IF([a]+[b]-[c]>0,1,0)"),
    *("INT([a]*100)", "INT([b]*100)", "ROUND([a],2)", "ROUND([a],0)", "ROUND([b],-2)"),
    *("ROUNDUP([b]*100,0)", "ROUNDDOWN([a]*100,0)", "TRUNC([a],2)", "MOD([a]*100,1)"),
    *("VALUE([t])", "LEN([c])", "VALUE(RIGHT([c],1))", "SQRT(ABS([a]))^3+EXP(-ABS([a]))"),
]
TEXTS = ['[a]&""', '"x"&[b]&"y"', '[c]&"%"', '([a]+[c])&""', "LEFT([a],3)", '(1/[c])&""']
FORMULAS = {f"f{at}": formula for at, formula in enumerate([*NUMBERS, *TEXTS])}


def listed(folder):
    """The formulas ready to print, and the workbench's own values."""
    ROWS.to_csv(folder / "rows.csv", index=False)
    options = ReadOptions.from_json({"kinds": [{"column": "t", "kind": "category"}]})
    data = read_dataset(folder / "rows.csv", options)
    trees = {name: parse(formula, kinds_in(data)) for name, formula in FORMULAS.items()}
    trees = {name: Node("formula", (tree,), tree.kind) for name, tree in trees.items()}
    sources = InputColumns.of(data, trees.values()).by_name
    values = pd.DataFrame(Program(trees).run(data.frame, trees))
    return Listing.of(trees, {}, sources, snapping=False), values
