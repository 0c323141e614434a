"""A name that a released manual showed keeps working, unless the changelog says what to do."""

import re

import workbench
from tests.released import names
from tests.support import ROOT

CHANGELOG = (ROOT / "docs" / "changelog.md").read_text("utf-8")
# Words in the manual's examples that are not the workbench's own names.
OTHERS_WORDS = {
    *("analyzer", "array", "bench_utility", "benchmarks", "bytes", "credit", "credit-workbench"),
    *("cwstudy", "databases", "dti", "each", "f8", "import", "local", "milp", "off", "one"),
    *("optimize", "owner", "pair", "parquet", "print", "python", "reject", "rejected", "sas7bcat"),
    *("takers", "term_36", "v1", "workbench", "funded_amnt_inv", "z"),
}


def test_a_name_that_has_gone_has_its_upgrade_step_in_the_changelog():
    steps = names.words_in("".join(re.findall(r"### You must\n(.*?)(?=\n#|\Z)", CHANGELOG, re.S)))
    gone = set(names.RECORD.read_text("utf-8").splitlines()) - names.present()
    assert sorted(name for name in gone if name.split()[-1] not in steps) == []


def test_every_name_in_the_manual_exists():
    known = {word for name in names.present() for word in name.split()[1:]}
    shown = set().union(*names.sections())
    names_shown = {word for word in shown if re.fullmatch(r"(--)?[a-z][a-z\d_-]*", word)}
    stems = {word[: at + 1] for word in known for at, sign in enumerate(word) if sign == "_"}
    assert sorted(names_shown - known - stems - OTHERS_WORDS) == []


def test_the_changelog_starts_with_this_version():
    assert re.search(r"^## (.*)", CHANGELOG, re.MULTILINE)[1] == workbench.__version__
