"""The manual's links lead somewhere, and its commands exist. Nothing is run."""

import re
import shlex
from pathlib import Path

import click
import pytest

from creditdesk.cli.main import creditdesk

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
