"""The manual's reference of commands, study keys and Python names, written from the code.

    python manual/generated_reference.py

In a page, a part stands between a line such as `<!-- generated: keys sampler -->` and `<!-- end -->`.
"""

import inspect
import re
from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator
from pathlib import Path
from typing import Any, Literal, get_args, get_origin

import typer
from pydantic import BaseModel
from pydantic.fields import FieldInfo

import stockfit
from stockfit.assessment import TABLES
from stockfit.cli.commands import app
from stockfit.data.options import DataOptions
from stockfit.fitting.settings import evaluation, model_section, sections
from stockfit.models.age.settings import Biology, OutputKeys
from stockfit.models.age.structure_keys import SeriesSettings, StructureKeys
from stockfit.models.delay.model import BevertonHoltSettings
from stockfit.models.production.skewed import PellaTomlinsonSettings
from stockfit.study.definition import About
from stockfit.study.keys import inline

REFERENCE = Path(__file__).parents[1] / "docs" / "reference"
SECTIONS: dict[str, type[BaseModel]] = {
    "about": About,
    "data": DataOptions,
    "model": model_section.CommonModelSettings,
    "production": PellaTomlinsonSettings,
    "beverton-holt": BevertonHoltSettings,
    "age-structured": Biology,
    "age-outputs": OutputKeys,
    "catch-at-age": StructureKeys,
    "series": SeriesSettings,
    "ensemble": model_section.EnsembleSettings,
    "reference": sections.ReferenceSettings,
    "projection": sections.ProjectionSettings,
    "rule": sections.RuleSettings,
    "published": sections.PublishedSettings,
    "sampler": sections.SamplerSettings,
    "check": sections.CheckSettings,
    "sensitivity": sections.SensitivitySettings,
    "compare": sections.CompareSettings,
    "evaluate": evaluation.EvaluateSettings,
    "procedure": evaluation.ProcedureSettings,
}
COMMANDS = typer.main.get_command(app).commands
_LINE = 84
_PART = re.compile(r"^(<!-- generated: (\w+) ?([^\n]*) -->)$.*?^(<!-- end -->)$", re.MULTILINE | re.DOTALL)


def renewed(page: str) -> str:
    parts: dict[str, Callable[..., str]] = {
        "keys": keys,
        "api": api,
        "commands": commands,
        "options": options,
    }
    return _PART.sub(lambda x: "\n\n".join([x[1], parts[x[2]](*x[3].split()), x[4]]), page)


def keys(*sections: str) -> str:
    """Without each key's type and bounds, which the refusal of a wrong value states."""
    fields = {key: field for name in sections for key, field in SECTIONS[name].model_fields.items()}
    if not any(map(_default, fields.values())):
        return _table(["Key", "Meaning"], [[f"`{key}`", _meaning(field)] for key, field in fields.items()])
    rows = [[f"`{key}`", _default(field), _meaning(field)] for key, field in fields.items()]
    return _table(["Key", "Default", "Meaning"], rows)


def api(*names: str) -> str:
    """A function with the name of a command gets only its signature, since the commands' page explains it."""
    things = {name: getattr(stockfit, name) for name in names}
    functions = {name: each for name, each in things.items() if inspect.isfunction(each)}
    signatures = "\n".join(_signature(name, each) for name, each in functions.items())
    meanings = [f"- `{name}`: {_summary(each)}" for name, each in functions.items() if name not in COMMANDS]
    parts = [signatures and f"```python\n{signatures}\n```", "\n".join(meanings)]
    parts += [part for each in things.values() if inspect.isclass(each) for part in _class_entry(each)]
    return "\n\n".join(filter(None, parts))


def commands() -> str:
    rows = []
    for name, command in COMMANDS.items():
        arguments = [each for each in command.params if each.param_type_name == "argument"]
        usage = " ".join([name, *(each.metavar + "..." * (each.nargs < 0) for each in arguments)])
        rows.append([f"`{usage}`", _first_paragraph(command.help)])
    return _table(["Command", "Meaning"], rows)


def options() -> str:
    """An option has one row for all the commands in which it means the same."""
    takers: defaultdict[tuple[str, str], list[str]] = defaultdict(list)
    for name, command in COMMANDS.items():
        for each in command.params:
            if each.param_type_name == "option":
                spelling = f"{', '.join([*each.opts, *each.secondary_opts])} {each.metavar or ''}".strip()
                takers[spelling, each.help].append(name)
    in_order = sorted(takers.items(), key=lambda x: x[0][0])
    rows = [[f"`{spelling}`", _listed(names), meaning] for (spelling, meaning), names in in_order]
    return _table(["Option", "Commands", "Meaning"], rows)


def _listed(names: Iterable[str]) -> str:
    return ", ".join(f"`{name}`" for name in names)


def _first_paragraph(text: str) -> str:
    paragraph = " ".join(inspect.cleandoc(text).split("\n\n")[0].split())
    return re.sub(r"--set '.*'", r"`\g<0>`", paragraph)


def _summary(thing: Any) -> str:
    return _first_paragraph(inspect.getdoc(thing) or "")


def _table(header: list[str], rows: list[list[str]]) -> str:
    return "\n".join(f"| {' | '.join(row)} |" for row in [header, ["---"] * len(header), *rows])


def _meaning(field: FieldInfo) -> str:
    """Descriptions are also comments in a study file, so they have no markup of their own."""
    text = re.sub(r"\{.*\}|\[-\d+\]", r"`\g<0>`", (field.description or "").rstrip("."))
    text = text[0].lower() + text[1:] if re.match("[A-Z][a-z]+ ", text) else text
    choices = list(_choices(field.annotation))
    if all(each in f"{text} {_default(field)}" for each in choices):
        return text
    either = " or ".join(_listed(map(inline, choices)).rsplit(", ", 1))
    return f"{text}; the key accepts {either}"


def _default(field: FieldInfo) -> str:
    is_empty = field.is_required() or field.default in (None, "", [], {})
    return "" if is_empty else f"`{inline(field.default)}`"


def _choices(annotation: Any) -> Iterator[str]:
    if get_origin(annotation) is Literal:
        yield from get_args(annotation)
    else:
        yield from (choice for each in get_args(annotation) for choice in _choices(each))


def _class_entry(kind: type) -> Iterator[str]:
    yield f"### `{kind.__name__}`"
    yield inspect.getdoc(kind) or ""
    if members := _members(kind):
        yield _table(["Member", "Meaning"], members)


def _members(kind: type) -> list[list[str]]:
    shown = {"Stock": ("to_csv",)}.get(kind.__name__, vars(kind))  # its other methods serve the fit alone
    rows, tables = [], []
    for name in shown:
        member = vars(kind)[name]
        if name.startswith("_"):
            continue
        if inspect.isfunction(member):
            arguments = list(inspect.signature(member).parameters)[1:]
            rows.append([f"`{name}({', '.join(arguments)})`", _summary(member)])
        elif isinstance(member, property) and name in TABLES:
            tables.append(name)
        elif isinstance(member, property):
            rows.append([f"`{name}`", _summary(member)])
    if tables:
        rows.append([_listed(tables), "The [tables](results.md#the-files) of those names."])
    return rows


def _signature(name: str, function: Callable[..., Any]) -> str:
    """Without the arguments' types, whose unions are longer than the page's words for them."""
    whole = inspect.signature(function)
    plain = [each.replace(annotation=each.empty) for each in whole.parameters.values()]
    arguments = str(inspect.Signature(plain))[1:-1]
    returned = getattr(whole.return_annotation, "__name__", "Any")
    result = "" if whole.return_annotation in (None, Any) else f" -> {returned}"
    if len(line := f"{name}({arguments}){result}") <= _LINE:
        return line
    lines = re.findall(rf"\S.{{0,{_LINE - 6}}}(?:,|$)", arguments)
    return "\n    ".join([f"{name}(", *lines]) + f"\n){result}"


if __name__ == "__main__":
    for page in REFERENCE.glob("*.md"):
        page.write_text(renewed(page.read_text("utf-8")), "utf-8")
