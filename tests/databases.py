"""Run exported policies on real databases: `python -m tests.databases [ENGINE...]`.

Each server is started on a socket in a temporary folder, and stopped again. `postgres` and
`mariadb` are Debian's postgresql and mariadb-server. `mysql` needs MYSQL_HOME naming the folder of
`micromamba create -p FOLDER -c conda-forge mysql-server=8 mysql-client=8`. `spark` needs Java, and
SPARK_PYTHON naming a Python with pyspark 4.
"""

import getpass
import io
import os
import subprocess
import sys
import tempfile
import time
import warnings
from contextlib import contextmanager
from functools import partial
from pathlib import Path

import pandas as pd

from tests.report import excel_cases, strategies
from tests.report.engines import differences
from tests.support import DATA
from workbench import configure, export_policy, export_scorecard, new_study, score
from workbench.decision.printers.dialects import dialect_named
from workbench.decision.printers.sql import policy_sql

TYPES = {"float32": "FLOAT4", "float64": "FLOAT8", "int64": "INTEGER", "bool": "BOOLEAN"}
SPARK = """
import sys
from pyspark.sql import SparkSession
spark = SparkSession.builder.master("local[1]").config("spark.ui.enabled", "false").config(
    "spark.driver.bindAddress", "127.0.0.1").config("spark.driver.host", "127.0.0.1").config(
    "spark.driver.memory", "4g").config("spark.sql.analyzer.maxIterations", "1000").config(
    "spark.sql.constraintPropagation.enabled", "false").getOrCreate()
spark.read.parquet("rows.parquet").createOrReplaceTempView("applicants")
spark.sql(open("query.sql", encoding="utf-8").read()).write.parquet("out", mode="overwrite")
"""


def run(*command, text="", cwd=None):
    done = subprocess.run([*map(str, command)], input=text, capture_output=True, text=True, cwd=cwd)
    if done.returncode:
        sys.exit(f"{command[0]} failed: {done.stderr[:1500]} … {done.stderr[-500:]}")
    return done.stdout


def loading(frame, quote):
    """Plain names go unquoted, as in most lenders' tables."""

    def name(text):
        if quote == "`":  # MySQL reserves many words, and takes no longer name.
            return f"`{text[:64]}`"
        return text if text.isidentifier() else quote + text.replace(quote, 2 * quote) + quote

    def cell(value):
        if pd.isna(value):
            return "NULL"
        return str(value) if isinstance(value, bool) else "'" + str(value).replace("'", "''") + "'"

    def kind(cells):
        return "DATE" if cells.dtype.kind == "M" else TYPES.get(str(cells.dtype), "TEXT")

    columns = ", ".join(f"{name(title)} {kind(cells)}" for title, cells in frame.items())
    rows = ", ".join(f"({', '.join(map(cell, row))})" for row in frame.astype(object).to_numpy())
    return (
        f"DROP TABLE IF EXISTS applicants; CREATE TABLE applicants ({columns});"
        f"INSERT INTO applicants VALUES {rows};"
    )


@contextmanager
def postgres(folder):
    programs = max(Path("/usr/lib/postgresql").glob("*/bin"))
    owner = ["runuser", "-u", "postgres", "--"] if os.geteuid() == 0 else []
    folder.chmod(0o777)
    control = [*owner, programs / "pg_ctl", "-D", folder / "pg", "-l", folder / "pg.log"]
    run(
        *owner,
        programs / "initdb",
        "-E",
        "UTF8",
        "--locale=C.UTF-8",
        "-U",
        "test",
        folder / "pg",
        cwd=folder,
    )
    run(*control, "-o", f"-k {folder} -c listen_addresses= -c jit=off", "start", cwd=folder)
    client = [programs / "psql", "-h", folder, "-U", "test", "-q", "--csv", "-vON_ERROR_STOP=1"]
    try:
        yield lambda sql, rows: answers_in(run(*client, "postgres", text=loading(rows, '"') + sql))
    finally:
        run(*control, "stop", cwd=folder)


def mysql(folder):
    programs = Path(os.environ["MYSQL_HOME"]) / "bin"
    own = ["--no-defaults", f"--datadir={folder / 'mysql'}", f"--user={getpass.getuser()}"]
    run(programs / "mysqld", *own, "--initialize-insecure")
    return serving(
        [programs / "mysqld", *own, "--mysqlx=off"], programs / "mysql", folder / "my.sock"
    )


def mariadb(folder):
    own = ["--no-defaults", f"--datadir={folder / 'maria'}", f"--user={getpass.getuser()}"]
    run("mariadb-install-db", *own, "--auth-root-authentication-method=normal")
    return serving(["mariadbd", *own], "mariadb", folder / "maria.sock")


@contextmanager
def serving(server, client, socket):
    options = [f"--socket={socket}", "--skip-networking", "--character-set-server=utf8mb4"]
    server = subprocess.Popen([*server, *options], stderr=subprocess.DEVNULL)
    client = [client, "--no-defaults", f"--socket={socket}", "--user=root", "--batch"]
    client.append("--default-character-set=utf8mb4")
    opening = "CREATE DATABASE IF NOT EXISTS loans CHARACTER SET utf8mb4; USE loans;"
    try:
        while server.poll() is None and not socket.exists():
            time.sleep(0.2)
        yield lambda sql, rows: answers_in(
            run(*client, text=opening + loading(rows, "`") + sql), sep="\t", quoting=3
        )
    finally:
        server.terminate()
        server.wait()


def answers_in(text, **format):
    """Every cell is left as text, since a formula may give the text of a number."""
    return pd.read_csv(io.StringIO(text), dtype=str, **format)


@contextmanager
def spark(folder):
    def query(sql, rows):
        rows.to_parquet(folder / "rows.parquet", coerce_timestamps="us")
        (folder / "query.sql").write_text(sql, encoding="utf-8")
        python = os.environ.get("SPARK_PYTHON", sys.executable)
        run(
            "env",
            f"PYSPARK_PYTHON={python}",
            "SPARK_LOCAL_IP=127.0.0.1",
            python,
            "-c",
            SPARK,
            cwd=folder,
        )
        return pd.read_parquet(folder / "out")

    yield query


def cases(folder):
    """A name, what gives its SQL in a dialect, the rows as a database holds them, and answers."""

    def sql_of(study, export=export_policy):
        def in_dialect(dialect):
            export(study, folder / "export.sql", format="sql", dialect=dialect)
            return (folder / "export.sql").read_text(encoding="utf-8")

        return in_dialect

    listing, values = excel_cases.listed(folder)
    rows = excel_cases.ROWS.assign(id=excel_cases.ROWS.index)
    yield (
        "Excel's formulas",
        partial(policy_sql, listing, remarks=[], table=[*rows], key="id"),
        rows,
        values,
    )
    study, rows = strategies.with_awkward_names(folder)
    yield (
        "awkward names",
        sql_of(study),
        rows,
        score(study, folder / "names.csv")[strategies.ANSWERS],
    )
    file, _, held = strategies.new_applicants(folder, 2000)
    plain = strategies.base_study(folder, "scorecard")
    yield (
        "the scorecard alone",
        sql_of(plain, export_scorecard),
        held,
        score(plain, file)[["score", "pd"]],
    )
    for seed, (model, way) in enumerate(
        [("logistic", "cutoff"), ("pairs", "segments"), ("boosting", "return")]
    ):
        study = configure(plain, models={"driver": model})
        study = strategies.with_random_strategy(study, seed, way)
        yield (
            f"{model}, by {way}",
            sql_of(study),
            held,
            score(study, file)[strategies.ANSWERS],
        )
    if (tape := DATA / "lending-club-tape.csv.gz").exists():
        study = configure(new_study(tape, auto=True), acceptance={"rule": "profit"})
        rows = pd.read_csv(tape, dtype=str).sample(2000, random_state=0).assign(id=range(2000))
        rows.to_csv(file, index=False)
        answers = score(study, file)[strategies.ANSWERS[:7]]
        yield "a tape, by each loan's cash", sql_of(study), rows, answers


def main():
    warnings.simplefilter("ignore")
    engines, failed = (
        {"postgres": postgres, "mysql": mysql, "mariadb": mariadb, "spark": spark},
        False,
    )
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        every = list(cases(folder))
        for dialect in sys.argv[1:] or engines:
            with engines[dialect](folder) as query:
                for called, sql_in, rows, answers in every:
                    sql, began = sql_in(dialect_named(dialect)), time.perf_counter()
                    found = query(sql, rows).astype({"id": int})
                    wrong = differences(found.sort_values("id", ignore_index=True), answers)
                    took = time.perf_counter() - began
                    print(
                        f"{dialect}: {called}: {wrong or 'every row agrees'} ({took:.0f} s)",
                        flush=True,
                    )
                    failed |= bool(wrong)
    sys.exit(failed)


if __name__ == "__main__":
    main()
