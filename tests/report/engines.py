"""Other programs that run an export. Each gives the answers for the rows of a table."""

import json
import math
import operator
import sqlite3

import duckdb
import numpy as np
import pandas as pd


def in_sqlite(sql, frame):
    with sqlite3.connect(":memory:") as database:
        frame.to_sql("applicants", database, index=False)
        return pd.read_sql(sql, database)


def in_sqlite_as_text(sql, frame):
    return in_sqlite(sql, frame.astype(object).map(lambda cell: "" if pd.isna(cell) else str(cell)))


def in_duckdb(sql, frame):
    with duckdb.connect(config={"threads": 1}) as database:
        database.register("applicants", frame)
        return database.sql(sql).df()


def in_pmml(text, frame):
    from pypmml import Model

    rows = frame.astype(object).to_dict("records")
    rows = [{k: v for k, v in row.items() if not pd.isna(v)} for row in rows]
    answer = Model.fromString(text).predict(json.dumps(rows, default=lambda day: str(day.date())))
    return pd.DataFrame(json.loads(answer))


def fold(value):
    return value.strip().lower() if isinstance(value, str) else value


OPERATIONS = {
    **{"-": operator.sub, "*": operator.mul, "/": operator.truediv, "^": operator.pow},
    **{"ABS": abs, "INT": math.floor, "EXP": math.exp, "LN": math.log, "SQRT": math.sqrt},
    **{"MIN": lambda *a: min(a), "MAX": lambda *a: max(a), "+": lambda *a: sum(a), "LEN": len},
    "MID": lambda text, start, count: text[int(start) - 1 :][: int(count)],
    "RIGHT": lambda text, count: text[-int(count) :],
    "&": operator.add,
}
TESTS = {
    **{"=": operator.eq, "<>": operator.ne, "<": operator.lt, "<=": operator.le},
    **{">": operator.gt, ">=": operator.ge},
    **{"IN": lambda one, *rest: one in rest, "NOT IN": lambda one, *rest: one not in rest},
}


def worked_out(formula, row, steps):
    """The JSON export's own instructions, followed plainly."""
    if isinstance(formula, dict):
        return row[formula["column"]] if "column" in formula else steps[formula["step"]]
    if not isinstance(formula, list):
        return formula
    op, *args = formula
    if op == "IF":
        pairs = zip(args[:-1:2], args[1::2], strict=True)
        chosen = next((then for test, then in pairs if worked_out(test, row, steps)), args[-1])
        return worked_out(chosen, row, steps)
    values = [worked_out(arg, row, steps) for arg in args]
    if op in ("AND", "OR"):
        return all(values) if op == "AND" else any(values)
    if op in ("ISBLANK", "FILLED"):
        return (values[0] in (None, "")) == (op == "ISBLANK")
    if op == "COALESCE":
        return values[0] if values[0] is not None else values[1]
    if op in TESTS:
        return None not in values and TESTS[op](*map(fold, values))
    return None if None in values else OPERATIONS[op](*values)


def in_json(text, frame):
    program, answers = json.loads(text), []
    for given in frame.to_dict("records"):
        row, steps = {}, {}
        for one in program["inputs"]:
            cell = given[one["column"]]
            if one["kind"] == "text":
                cell = "" if pd.isna(cell) or fold(str(cell)) in one["blank_values"] else str(cell)
            elif pd.isna(cell):
                cell = None
            elif one["kind"] == "date":
                cell = (cell - pd.Timestamp("1899-12-30")).days
            row[one["column"]] = cell
        for step in program["steps"]:
            steps[step["name"]] = worked_out(step["formula"], row, steps)
        answers.append(
            {o["name"]: worked_out(o["formula"], row, steps) for o in program["outputs"]}
        )
    return pd.DataFrame(answers)


def differences(found, expected):
    """The number of rows that differ, for each of the expected columns that has any."""
    counts = {}
    for name, right in expected.items():
        given = found[name] if name in found else pd.Series([None] * len(right))
        if pd.api.types.is_float_dtype(right):
            same = np.isclose(given.astype(float), right, rtol=1e-8, atol=1e-9, equal_nan=True)
        else:
            same = given.fillna("").to_numpy(dtype=object) == right.fillna("").to_numpy(
                dtype=object
            )
        if not same.all():
            counts[name] = int((~same).sum())
    return counts
