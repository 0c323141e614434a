"""The names that the manual shows, and those that the product has.

Each name says where it belongs, and ends with the word that a user types or reads:
'run --auto', 'setting pricing fee', 'result frontier profit'. When a release is made,
`python -m tests.released.names` adds the names that its manual shows to shown.txt.
"""

import contextlib
import inspect
import re
from functools import cache
from pathlib import Path

import workbench
from workbench.analyses.catalogue import QUESTIONS, STEPS
from workbench.analyses.schema import study_schema
from workbench.cli.parser import parser

SOURCE = Path(workbench.__file__).parent
RECORD = Path(__file__).with_name("shown.txt")
_FOR_DEVELOPERS = ("architecture.md", "speed.md", "installing.md", "changelog.md")


def words_in(text):
    """The words in a text's backticks and blocks of code, but for file names and placeholders."""
    code = " ".join(re.findall(r"```.*?```|`[^`]+`", text, re.DOTALL))
    code = re.sub(r"[\w./-]+\.(csv|xlsx|docx|cwstudy|json|sql|pmml|tsv|py)\b", " ", code)
    return set(re.findall(r"(?<![\w-])(?:--)?[A-Za-z][\w-]*", code))


@cache
def sections():
    """The words that each section of the users' manual shows."""
    pages = (page for page in (SOURCE.parent / "docs").glob("*.md"))
    texts = [page.read_text("utf-8") for page in pages if page.name not in _FOR_DEVELOPERS]
    parts = [part for text in texts for part in re.split(r"\n#{2,} ", text)]
    # In the table of figures, each row stands by itself.
    lines = (one.splitlines() if one.startswith("# Names of figures") else [one] for one in parts)
    return [words_in(text) for each in lines for text in each]


def _commands():
    for command, options in parser()._subparsers._group_actions[0].choices.items():
        yield f"command {command}"
        yield from (f"{command} {flag}" for flag in options._option_string_actions)


def _python():
    for name in workbench.__all__:
        yield f"python {name}"
        methods = dir(getattr(workbench, name)) if name.endswith(("Result", "Classifier")) else ()
        yield from (f"attribute {name} {one}" for one in methods if not one.startswith("_"))
        if callable(value := getattr(workbench, name)) and name not in ("Study", "Result"):
            yield from (f"argument {name} {one}" for one in inspect.signature(value).parameters)


def _settings():
    for key, group in study_schema().groups.items():
        for field in group.fields():
            yield f"setting {key} {field.name}"
            yield from (f"choice {field.name} {choice}" for choice in field.spec.choices or ())


def _results():
    for analysis in (*STEPS, *QUESTIONS):
        yield from (f"analysis {name}" for name in (analysis.name, *analysis.formerly))
        results = [analysis.example()]
        if not analysis.example_uses_sample:
            with contextlib.suppress(workbench.InputError):
                results.append(analysis.run(workbench.sample_study()))
        for result in results:
            keys = (key for table in result.tables for key in (table.name, *table.keys))
            for name in (*keys, *(figure.name for figure in result.figures)):
                yield f"result {analysis.name} {name}"


def _keys():
    """Every word that the engine has in quotes or as a field: many keys show only at times."""
    text = "".join(path.read_text("utf-8") for path in SOURCE.rglob("*.py"))
    found = re.findall(r'"([a-z][\w-]*)"|^    ([a-z]\w*): ', text, re.MULTILINE)
    return (f"key {quoted or field}" for quoted, field in found)


@cache
def present():
    return {*_commands(), *_python(), *_settings(), *_results(), *_keys()}


def shown():
    """The product's names that the manual shows. A result's, a setting's or an argument's name
    counts where its section also names the analysis, the group or the function."""
    everywhere = set().union(*sections())

    def is_shown(name):
        kind, *words = name.split()
        if kind in ("result", "setting", "argument", "attribute", "choice"):
            return any(section >= {*words} for section in sections())
        return words[0] in everywhere

    found = set(filter(is_shown, present()))
    placed = {word for name in found if not name.startswith("key ") for word in name.split()[1:]}
    return found - {f"key {word}" for word in placed}


if __name__ == "__main__":
    known = RECORD.read_text("utf-8").splitlines() if RECORD.exists() else []
    RECORD.write_text("".join(f"{name}\n" for name in sorted({*known, *shown()})), "utf-8")
