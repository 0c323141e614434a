"""A card or a whole policy as one SELECT over the table `applicants`."""

from __future__ import annotations

from collections import Counter, defaultdict
from collections.abc import Iterable, Mapping, Sequence

from sqlglot import exp

from workbench.data.formulas.tree import BLANK, Node, holds, walk
from workbench.decision.building import choice, not_exportable
from workbench.decision.printers.dialects import DIALECTS
from workbench.decision.printers.listing import Listing
from workbench.decision.printers.sql_expressions import TABLE, Sql, Writer, case
from workbench.decision.printers.steps import (
    BRANCHING,
    DEEPEST,
    SPELLED_OUT,
    Step,
    own_prefix,
    steps_of,
    times_written,
    with_dates_as_text,
)

ROW = "applicant_row"
_EXTREMES = ("MIN", "MAX")
_MOST_NODES = 30_000
_EVERY_ROW = 2**63 - 1


def scorecard_sql(
    listing: Listing, dialect: str, remarks: Sequence[str], *, table: Sequence[str]
) -> str:
    """Every column of the `table`, then `score` and `pd`: NULL if a number is unreadable."""
    score, pd = listing.outputs["score"], listing.outputs["pd"]
    doubts = listing.unreadable.values()
    (whole,) = with_dates_as_text([choice(holds("OR", *doubts), BLANK, score) if doubts else score])
    if not _fits_one_step(whole):
        outputs = {"score": score, "pd": pd}
        if doubts:
            outputs = {n: choice(holds("OR", *doubts), BLANK, one) for n, one in outputs.items()}
        return _in_steps(listing, outputs, None, dialect, remarks, table=table, kept=table)
    inner = Writer(dialect, listing.sources, {})
    outer = Writer(dialect, {}, {score: Step("score", score, 1)})
    scored = exp.select(*_carried(table, inner, table), _named(inner.step(whole), "score"))
    chance = exp.alias_(outer.of(pd), "pd")
    query = exp.select("scored.*", chance).from_(
        _barred(inner.from_table(scored), dialect).subquery("scored")
    )
    return _text(query, inner, remarks)


def policy_sql(
    listing: Listing, dialect: str, remarks: Sequence[str], *, table: Sequence[str], key: str | None
) -> str:
    """Every column of the `table`, whose id is `key`, then the outputs and `flags`."""
    doubts, kept = listing.doubts | listing.unreadable, [*filter(None, [key]), *listing.sources]
    return _in_steps(listing, listing.outputs, doubts, dialect, remarks, table=table, kept=kept)


def _in_steps(
    listing: Listing,
    trees: Mapping[str, Node],
    doubts: Mapping[str, Node] | None,
    dialect: str,
    remarks: Sequence[str],
    *,
    table: Sequence[str],
    kept: Sequence[str],
) -> str:
    """The `trees`, and any `doubts` as flags. Where a column has an output's name, only those
    that are `kept` are carried."""
    roots = with_dates_as_text([*trees.values(), *(doubts or {}).values()])
    settings, prefix = DIALECTS[dialect], own_prefix(table)
    steps = steps_of(roots, prefix, repeating=() if settings.extremes else _EXTREMES)
    writer = Writer(dialect, listing.sources, steps)
    outputs = [_named(writer.of(root), name) for name, root in zip(trees, roots, strict=False)]
    if doubts is not None:
        raised = [
            case([(writer.of(test), writer.text(f"{flag}; "))], writer.text(""))
            for flag, test in zip(doubts, roots[len(trees) :], strict=True)
        ]
        outputs.append(_named(writer.joined(raised or [writer.text("")]), "flags"))
    carried = _carried(table, writer, kept, taken=[one.alias for one in outputs])
    layers: dict[int, list[Step]] = defaultdict(list)
    for step in steps.values():
        layers[step.layer].append(step)
    by_layer = [layers[at] for at in sorted(layers)]
    if settings.drops_columns:
        return _text(_dropping(writer, by_layer, carried, outputs), writer, remarks)
    if len(steps) + 1 > settings.most_columns:
        what = f"A policy of {len(steps):,} steps, where {settings.label} takes at most"
        what += f" {settings.most_columns:,} columns,"
        raise not_exportable(what, "Use a smaller model, or export PMML or JSON.")
    row, last = f"{prefix}_row", f"step{len(by_layer)}"
    if ROW not in map(str.lower, table):
        outputs.insert(0, exp.alias_(exp.column(row, last), ROW))
    return _text(_joining(writer, by_layer, carried, outputs, row), writer, remarks)


def _dropping(
    writer: Writer, layers: list[list[Step]], carried: list[Sql], outputs: list[Sql]
) -> Sql:
    """Each layer adds its steps to the rows, and the last SELECT drops them again."""
    working = [exp.column(step.name) for layer in layers for step in layer]
    query, before = exp.select(exp.Star(except_=working), *outputs, copy=False), TABLE
    for at, layer in enumerate(layers, start=1):
        own = exp.select(*(carried if at == 1 else ["*"]), *_formulas(writer, layer), copy=False)
        query = query.with_(f"step{at}", own.from_(before, copy=False), copy=False)
        before = f"step{at}"
    return query.from_(before, copy=False)


def _joining(
    writer: Writer, layers: list[list[Step]], carried: list[Sql], outputs: list[Sql], row: str
) -> Sql:
    """The rows are numbered, the steps are taken apart from them, and the answers joined back."""
    name = writer.name
    values = [
        exp.Ordered(this=writer.held(one), nulls_first=name != "oracle") for one in writer.sources
    ]
    order = None if writer.dialect.stable_rows else exp.Order(expressions=values)

    def numbered(*columns: Sql) -> Sql:
        number = exp.Window(this=exp.RowNumber(), order=order and order.copy())
        return writer.from_table(exp.select(exp.alias_(number, row), *columns, copy=False))

    parts = {"given": numbered(*carried), "step1": numbered(*_formulas(writer, layers[0]))}
    for at, layer in enumerate(layers[1:], start=1):
        own = exp.select(f"step{at}.*", *_formulas(writer, layer), copy=False)
        parts[f"step{at + 1}"] = own.from_(f"step{at}", copy=False)
    last = f"step{len(layers)}"
    if writer.dialect.forgets_size:
        parts["answers"], last = _sized_as_table(last, outputs, row), "answers"
        outputs = [exp.column(one.args["alias"].copy(), last) for one in outputs]
    query = exp.select("given.*", *outputs, copy=False).from_("given", copy=False)
    query = query.join(last, on=f"given.{row} = {last}.{row}", copy=False)
    for alias, part in parts.items():
        kept = writer.dialect.barrier == "materialized" or None
        query = query.with_(alias, _barred(part, name), materialized=kept, copy=False)
    first = exp.Ordered(
        this=exp.column(row, "given"), nulls_first=name in ("sqlite", "mysql", "tsql")
    )
    return query.order_by(first, copy=False)


def _sized_as_table(step: str, outputs: list[Sql], row: str) -> Sql:
    """The answers, and an empty SELECT that makes the planner expect as many rows as the table."""
    answers = exp.select(row, *outputs, copy=False).from_(step, copy=False)
    nobody = exp.select(*(exp.Null() for _ in answers.selects)).from_(TABLE).where("1 = 0")
    nobody.add_comments(["Adds no row. Without it, SQLite joins the answers with no index."])
    return exp.union(answers, nobody, distinct=False, copy=False)


def _formulas(writer: Writer, layer: list[Step]) -> list[Sql]:
    return [exp.alias_(writer.step(step.tree), step.name, copy=False) for step in layer]


def _barred(part: Sql, dialect: str) -> Sql:
    """The SELECT with the clause, if any, that keeps the database from inlining it."""
    barrier = DIALECTS[dialect].barrier
    if barrier == "rownum":
        return part.where("ROWNUM > 0", copy=False)
    return part.limit(_EVERY_ROW, copy=False) if barrier == "limit" else part


def _named(value: Sql, name: str) -> Sql:
    return exp.alias_(value, name, quoted=True if name not in ("score", "pd") else None, copy=False)


def _carried(
    table: Sequence[str],
    writer: Writer,
    names: Iterable[str],
    *,
    taken: Sequence[str] = ("score", "pd"),
) -> list[Sql]:
    """The table's own columns. If one has an output's name, `names` are listed without it."""
    if not any(name.casefold() in taken for name in table):
        return [exp.Column(this=exp.Star(), table=exp.to_identifier(TABLE))]
    kept = (name for name in dict.fromkeys(names) if name.casefold() not in taken)
    return [_named(writer.held(name), writer.dialect.shortened(name)) for name in kept]


def _fits_one_step(tree: Node) -> bool:
    """Whether it is small and shallow enough to be written as one expression."""
    sizes, depths = Counter[Node](), Counter[Node]()
    for one in walk(tree):
        sizes[one] = 1 + times_written(one, _EXTREMES) * sum(sizes[arg] for arg in one.args)
        depths[one] = (one.op in BRANCHING) + max((depths[arg] for arg in one.args), default=0)
    small = sizes[tree] <= _MOST_NODES and depths[tree] <= DEEPEST
    return small and not any(one.op in SPELLED_OUT for one in sizes)


def _text(query: Sql, writer: Writer, remarks: Sequence[str]) -> str:
    settings = writer.dialect
    lines = [f"For {settings.label}. Hold dates as dates, or as text such as 2024-07-01.", *remarks]
    lines += [
        f"The database allows no name as long as {name}, so call that column {short}."
        for name in writer.sources
        if (short := settings.shortened(name)) != name
    ]
    if len(set(map(settings.shortened, writer.sources))) < len(writer.sources):
        what = f"A policy on columns whose names are alike as far as {settings.label} keeps them"
        raise not_exportable(what, "Shorten those headings in the file.")
    # A line break in a column's name must not end a comment.
    comments = "".join(f"-- {' '.join(line.split())}\n" for line in lines)
    return f"{comments}{query.sql(settings.sqlglot, pretty=True, max_text_width=200, copy=False)}\n"
