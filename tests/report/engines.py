"""Other programs that run an export. Each gives the answers for the rows of a table."""

import json
import math
import operator
import os
import re
import shutil
import sqlite3
from functools import cache

import duckdb
import numpy as np
import pandas as pd
import pytest
import sqlglot
from sqlglot import exp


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


def as_oracle_would(sql, frame):
    """SQLite, made to keep Oracle's documented ways in a session whose decimal mark is a comma.

    An empty text is NULL, || passes over NULL, and a number's text has no zero before its comma.
    """

    def to_char(value, format=None):
        if value is None or isinstance(value, str):
            return value or None
        return re.sub(r"^(-?)0,", r"\1,", f"{value:.15g}".replace(".", ","))

    def to_double(value):
        if isinstance(value, str):
            assert "." not in value, "ORA-01722: invalid number"
            return float(value.replace(",", "."))
        return value if value is None else float(value)

    functions = {
        "TO_CHAR": to_char,
        "TO_BINARY_DOUBLE": to_double,
        "DUMP": lambda value: f"Typ={1 if isinstance(value, str) else 2} Len=1",
        "REGEXP_INSTR": lambda text, pattern: text and int(bool(re.search(pattern, text))),
        "REPLACE": lambda text, old, new: text and (text.replace(old, new or "") or None),
        "TRIM": lambda text: text and (text.strip(" ") or None),
        "JOINED": lambda *texts: "".join(filter(None, texts)) or None,
        "LEAST": lambda *values: None if None in values else min(values),
        "GREATEST": lambda *values: None if None in values else max(values),
    }
    query = sqlglot.parse_one(sql.replace("ROWNUM > 0", "1 = 1"), read="oracle")
    for one in reversed(list(query.walk())):
        if isinstance(one, exp.Literal) and one.is_string and not one.this:
            one.replace(exp.Null())
        elif isinstance(one, exp.DPipe):
            one.replace(exp.Anonymous(this="JOINED", expressions=[one.this, one.expression]))
        elif isinstance(one, exp.CTE):
            one.set("materialized", True)
    with sqlite3.connect(":memory:") as database:
        for name, function in functions.items():
            database.create_function(name, -1, function)
        frame.to_sql("applicants", database, index=False)
        return pd.read_sql(query.sql("oracle"), database)


@cache
def java():
    """A JVM that ends with the tests, and spends little on compiling."""
    from jpmml_evaluator import _classpath
    from jpmml_evaluator.py4j import Py4JBackend
    from py4j.java_gateway import JavaGateway

    options = ["-XX:TieredStopAtLevel=1", "-XX:+UseSerialGC"]
    path = os.pathsep.join(_classpath([]))
    return Py4JBackend(
        JavaGateway.launch_gateway(classpath=path, javaopts=options, die_on_exit=True)
    )


def in_pmml(text, frame):
    """On JPMML, the reference for PMML. Its JVM starts once, and serves every later call."""
    if not shutil.which("java"):
        pytest.skip("JPMML needs Java.")
    from jpmml_evaluator import make_evaluator

    evaluator = make_evaluator(text.encode(), backend=java()).verify()
    fields = {
        field.name: field.name.removesuffix(" (input)") for field in evaluator.getInputFields()
    }
    rows = pd.DataFrame({name: frame[column] for name, column in fields.items()})
    rows = rows.astype(dict.fromkeys(rows.select_dtypes("datetime"), "str")).astype(object)
    answers, errors = evaluator.evaluateAll(
        rows.where(rows.notna(), None), error_col=None, parallelism=1
    )
    assert errors is None, errors.dropna().iloc[0]
    return answers


def fold(value):
    return value.strip().lower() if isinstance(value, str) else value


def unmarked(text):
    for mark, plain in zip(
        ["$", "€", "£", " %", "(", ")", "%"], ["", "", "", "%", "-", "", "e-2"], strict=True
    ):
        text = text.replace(mark, plain)
    return text.replace(",", "") if re.match("^[^.]+,[^.,]{3}([.e][^,]*)?$", text.strip()) else text


OPERATIONS = {
    **{"-": operator.sub, "*": operator.mul, "/": operator.truediv, "^": operator.pow},
    **{
        "ABS": abs,
        "INT": lambda a: float(math.floor(a)),
        "EXP": math.exp,
        "LN": math.log,
        "SQRT": math.sqrt,
    },
    **{"MIN": lambda *a: min(a), "MAX": lambda *a: max(a), "+": lambda *a: sum(a), "LEN": len},
    "MID": lambda text, start, count: text[int(start) - 1 :][: int(count)],
    "RIGHT": lambda text, count: text[-int(count) :],
    "&": operator.add,
    "VALUE": lambda text: pd.to_numeric(text.strip() or "blank", errors="coerce"),
    "UNMARKED": unmarked,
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
    if op == "DIGITS":
        return "" if values[0] is None or values[0] >= 1e16 else str(round(values[0]))
    if op in TESTS:
        return None not in values and TESTS[op](*map(fold, values))
    found = None if None in values else OPERATIONS[op](*values)
    return None if pd.isna(found) else found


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
