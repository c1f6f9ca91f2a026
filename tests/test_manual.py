"""The manual's links lead somewhere, its commands exist, and it names every setting. Nothing is run."""

import re
import shlex
import tomllib
from pathlib import Path
from typing import get_args

import click
import pytest
from pydantic import BaseModel

from creditdesk.cli.main import creditdesk
from creditdesk.engine.decision.policy import Policy
from creditdesk.engine.scoring.registry import METHODS
from creditdesk.engine.settings import settings_of

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").rglob("*.md"))]
each_page = pytest.mark.parametrize("page", PAGES, ids=lambda page: page.relative_to(ROOT).as_posix())


def text_of(page):
    return re.sub(r"\\\n\s*", "", page.read_text(encoding="utf-8"))


def prose_of(page):
    return re.sub(r"(?ms)^```.*?^```", "", text_of(page))


def anchors_of(page):
    headings = re.findall(r"(?m)^#+ (.+)", prose_of(page))
    return {re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings}


def links_of(page):
    for link in re.findall(r"\]\(([^):]+)\)", prose_of(page)):
        path, _, anchor = link.partition("#")
        yield (page.parent / path).resolve() if path else page, anchor


def flags_of(command):
    options = command.get_params(click.Context(command))
    return {flag: option for option in options for flag in (*option.opts, *option.secondary_opts)}


def every_flag(command):
    return set(flags_of(command)).union(*map(every_flag, getattr(command, "commands", {}).values()))


def unknown_in(line):
    """The words of a command line that name no command, or no flag of the command that they follow."""
    command, words = creditdesk, iter(shlex.split(line))
    for word in words:
        if word.startswith("--"):
            if (option := flags_of(command).get(word)) is None:
                yield word
            elif not option.is_flag:
                next(words, None)
        elif isinstance(command, click.Group) and word != "COMMAND":
            if word not in command.commands:
                yield word
            command = command.commands.get(word, command)


@each_page
def test_links_lead_to_a_page_and_a_heading(page):
    broken = [
        (target, anchor)
        for target, anchor in links_of(page)
        if not target.exists() or (anchor and anchor not in anchors_of(target))
    ]
    assert broken == []


def test_every_page_is_linked_to():
    linked = {target for page in PAGES for target, _ in links_of(page) if target != page}
    assert set(PAGES[1:]) - linked == set()


@each_page
def test_commands_and_flags_exist(page):
    spans = re.findall(r"`([^`]+)`", prose_of(page))
    lines = re.findall(r"(?m)^ *creditdesk (.+)", text_of(page))
    for span in spans:
        first, _, rest = span.partition(" ")
        if first == "creditdesk":
            lines.append(rest)
        elif first in creditdesk.commands:
            lines.append(span)
    assert [(line, word) for line in lines for word in unknown_in(line)] == []

    alone = {flag for span in spans if span.startswith("--") for flag in re.findall(r"--[\w-]+", span)}
    assert alone - every_flag(creditdesk) == set()


def keys_of(kind):
    """Through every nested table, but not the tailoring of roll rates, which is learned and never typed."""
    for inner in get_args(kind):
        yield from keys_of(inner)
    if isinstance(kind, type) and issubclass(kind, BaseModel):
        for key, field in kind.model_fields.items():
            if key not in ("tailoring", "thin"):
                yield key
                yield from keys_of(field.annotation)


def test_the_policy_file_is_shown_with_every_key_and_its_defaults():
    text = text_of(ROOT / "docs" / "files.md")
    assert [key for key in keys_of(Policy) if not re.search(rf"\b{key}( =|[].`])", text)] == []

    defaults, *examples = map(tomllib.loads, re.findall(r"(?ms)^```toml(.*?)^```", text))
    assert Policy.model_validate(defaults) == Policy()
    for example in examples:
        Policy.model_validate(defaults | example)


def test_every_method_and_setting_is_named():
    text = "".join(map(text_of, (ROOT / "docs" / "methods").glob("*.md")))
    names = {name for method in METHODS.values() for name in (method.name, *settings_of(method.settings))}
    assert {name for name in names if f"`{name}`" not in text} == set()
