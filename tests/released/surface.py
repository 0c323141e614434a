"""The names that a program can depend on, gathered through the public interface alone.

`python -m tests.released.surface FILE` records them when a release is made.
"""

import contextlib
import inspect
import io
import json
import re
import sys
import tempfile
import zipfile
from pathlib import Path

import workbench
from workbench.cli import main

COMMAND = re.compile(r"^    (\w+) ", re.MULTILINE)
FLAG = re.compile(r"(?<![\w-])--[a-z][\w-]*")
METHODS = {
    "Result": ("figure", "table", "to_json"),
    "CreditClassifier": ("fit", "predict", "predict_proba"),
    "ScorecardClassifier": ("fit", "predict", "predict_proba", "points"),
}


def printed(*arguments):
    with contextlib.redirect_stdout(io.StringIO()) as out, contextlib.suppress(SystemExit):
        main([str(argument) for argument in arguments])
    return out.getvalue()


def answer(*arguments):
    return json.loads(printed(*arguments, "--json"))


def python_names():
    """Each argument with its kind, its place if it has one, and its default."""
    callables = {name: getattr(workbench, name) for name in workbench.__all__}
    for owner, methods in METHODS.items():
        callables |= {f"{owner}.{name}": getattr(callables[owner], name) for name in methods}
    names = list(callables)
    for name, value in callables.items():
        if not callable(value) or name in ("Study", "Result"):  # Users never build these two.
            continue
        for place, one in enumerate(inspect.signature(value).parameters.values()):
            where = place if one.kind <= one.POSITIONAL_OR_KEYWORD else one.kind.name.lower()
            default = "" if one.default is one.empty else f" = {one.default!r}"
            names.append(f"{name}({where}: {one.name}{default})")
    return names


def command_names():
    return [
        f"{command} {flag}"
        for command in COMMAND.findall(printed("--help"))
        for flag in FLAG.findall(printed(command, "--help").partition("\n\n")[0])
    ]


def key_paths(value, path):
    if isinstance(value, dict):
        inner = [key_paths(item, f"{path}.{key}") for key, item in value.items()]
    else:
        inner = [key_paths(item, path) for item in value] if isinstance(value, list) else []
    return {path}.union(*inner)


def analysis_names():
    return [entry["name"] for entry in answer("analyse")["analyses"]]


def result_names(analysis):
    """The figures, tables and headings of a worked example, and of the same on the sample."""
    results = [workbench.analyse(analysis)]
    with contextlib.suppress(workbench.InputError):
        results.append(workbench.analyse(analysis, workbench.sample_study()))
    names = set()
    for result in (one.to_json() for one in results):
        names |= {f"figure {name}" for name in result["figures"]}
        for name, table in result["tables"].items():
            names |= {f"table {name}: {heading}" for heading in table["columns"]}
    return sorted(names)


def setting_names(folder):
    """Every key of every group, and the choices of those that `--settings` lists."""
    names = set()
    for analysis in analysis_names():
        for row in answer("analyse", analysis, "--settings")["settings"]:
            choices = re.search(r"One of: (.*)\.$", row["meaning"])
            for choice in choices[1].split(", ") if choices else [""]:
                names.add(f"analyse {analysis} --set {row['key']}={choice}")
    workbench.save_study(workbench.sample_study(), folder / "sample.cwstudy")
    with zipfile.ZipFile(folder / "sample.cwstudy") as archive:
        groups = json.loads(archive.read("study.json"))["settings"]
    return sorted(names | {f"{group}.{key}" for group, keys in groups.items() for key in keys})


def json_keys(folder):
    study, rows = folder / "sample.cwstudy", folder / "rows.csv"
    workbench.save_study(workbench.sample_study(), study)
    sample = Path(__file__).parents[2] / "resources/workbench_resources/samples/synthetic-loans.csv"
    (folder / "matrix.csv").write_text(",A,B,D\nA,.9,.1,0\nB,.8,0,.2\nD,0,0,1\n")
    answers = {
        "inspect": answer("inspect", sample),
        "run": answer("run", study),
        "chain": answer("chain", folder / "matrix.csv", "--start", "A", "--default", "D"),
        "score": answer("score", study, sample, "--out", rows),
        "export": answer("export", study, "--format", "json", "--out", folder / "card.json"),
        "analyse": answer("analyse", "policy"),
        "scorecard.json": json.loads((folder / "card.json").read_text("utf-8")),
    }
    keys = set().union(*(key_paths(value, name) for name, value in answers.items()))
    headings = rows.read_text("utf-8-sig").partition("\n")[0].strip().split(",")
    return sorted(keys | {f"scored column {at}: {name}" for at, name in enumerate(headings)})


def record(path):
    with tempfile.TemporaryDirectory() as folder:
        names = {
            "python": python_names(),
            "commands": command_names(),
            "settings": setting_names(Path(folder)),
            "json": json_keys(Path(folder)),
            "results": {name: result_names(name) for name in analysis_names()},
        }
    Path(path).write_text(json.dumps(names, indent=0, ensure_ascii=False) + "\n", "utf-8")


if __name__ == "__main__":
    record(sys.argv[1])
