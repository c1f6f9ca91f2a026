"""A fitted tree: how it scores, and how it reads."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Literal, Self

import numpy as np
from pydantic import NonNegativeInt, PositiveInt, model_validator

from creditdesk.engine.arrays import Floats, Ints
from creditdesk.engine.records import Record
from creditdesk.engine.scoring.contract import Detail
from creditdesk.engine.scoring.encoding import Coding
from creditdesk.engine.scoring.methods.searching import CostSettings, SearchedModel
from creditdesk.engine.scoring.methods.tree.splits import Answers, Rule, SplitQuestion, answers_of
from creditdesk.engine.settings import Share, setting
from creditdesk.language import tr


class TreeSettings(CostSettings):
    rule: Rule = setting(
        "gini", tr("Splitting rule"), "", tr("How the best question is chosen at each step.")
    )
    most_depth: int = setting(
        8, tr("Most questions"), "", tr("The most that one applicant is asked."), ge=1, le=20
    )
    fewest_loans: int = setting(
        30, tr("Smallest group"), "loans", tr("No question may leave fewer loans on either side."), ge=1
    )
    prune_by: Literal["probability", "cost", "none"] = setting(
        "probability",
        tr("Prune by"),
        "",
        tr("Keep a branch if, on loans set aside, it improves the probabilities, or the cost of mistakes."),
    )
    pruning_share: Share = setting(
        0.3,
        tr("Loans to prune on"),
        "percent",
        tr("The share of the building loans set aside."),
        ge=0.05,
        le=0.5,
    )
    node_penalty: float = setting(
        0,
        tr("Penalty for each group"),
        "",
        tr("The average loss that a group must save to be kept."),
        ge=0,
        le=1,
    )


class Node(Record):
    loans: PositiveInt
    bads: NonNegativeInt
    log_odds: float
    question: SplitQuestion | None = None
    branches: tuple["Node", ...] = ()
    """For yes, then for no."""

    @model_validator(mode="after")
    def _has_a_branch_for_each_reply(self) -> Self:
        if len(self.branches) != (2 if self.question else 0):
            raise ValueError(tr("a question needs two branches, and a final group none."))
        return self

    def walk(self) -> Iterator["Node"]:
        yield self
        for branch in self.branches:
            yield from branch.walk()

    def steps(self, answers: Answers, rows: Ints) -> Iterator[tuple[int, Ints, "Node", "Node"]]:
        """Each characteristic asked, and the rows that it moves from one node to the next, top down."""
        if self.question and len(rows):
            yes = self.question.ask(answers, rows)
            for branch, own in zip(self.branches, (rows[yes], rows[~yes]), strict=True):
                yield self.question.characteristic, own, self, branch
                yield from branch.steps(answers, own)


@dataclass(frozen=True)
class NodeInWords:
    """A node in words. `column` and `answer` lead to it, and are empty at the top."""

    column: str
    answer: str
    loans: int
    bads: int
    score: float
    default_probability: float
    parts: tuple["NodeInWords", ...]

    def ends(self, path: tuple[str, ...] = ()) -> Iterator[tuple[str, "NodeInWords"]]:
        if not self.parts:
            yield "; ".join(path) or "Everyone", self
        for part in self.parts:
            yield from part.ends((*path, f"{part.column}: {part.answer}"))


def _kinds(coding: Coding) -> list[str]:
    """The name of each kind of answer, as `answers_of` numbers them."""
    named = [feature[len(coding.name) + 1 :] for feature in coding.features]
    return ["any number", *named[1:]] if coding.mean is not None else [*coding.levels[:1], *named] or [""]


class Tree(SearchedModel):
    method: Literal["tree"] = "tree"
    settings: TreeSettings
    root: Node
    groups_grown: int

    @model_validator(mode="after")
    def _asks_of_its_inputs(self) -> Self:
        if not 0 < self.root.bads < self.root.loans:
            raise ValueError(tr("a tree needs both good and bad loans."))
        for question in filter(None, (node.question for node in self.root.walk())):
            if question.characteristic not in range(len(self.encoding.codings)):
                raise ValueError(tr("a question is about no characteristic."))
            coding = self.encoding.codings[question.characteristic]
            is_cut_category = question.below is not None and coding.mean is None
            if is_cut_category or not set(question.kinds) <= set(range(len(_kinds(coding)))):
                raise ValueError(tr("a question does not match the answers to '{name}'.", name=coding.name))
        return self

    def _steps(self, features: Floats) -> Iterator[tuple[int, Ints, Node, Node]]:
        return self.root.steps(answers_of(self.encoding, features), np.arange(len(features)))

    def index(self, features: Floats) -> Floats:
        index = np.full(len(features), self.root.log_odds)
        for _, rows, _, node in self._steps(features):
            index[rows] = node.log_odds
        return index

    def effects(self, features: Floats, score: Floats) -> Floats:
        """Each step down goes to the characteristic asked, less the same for the average applicant."""
        moves = np.zeros((len(features) + 1, len(self.inputs.names)))
        for asked, rows, parent, node in self._steps(np.vstack([features, self.encoding.centre])):
            moves[rows, asked] += node.log_odds - parent.log_odds
        return np.asarray(
            self.settings.points_per_log_odds * self.calibration.slope * (moves[-1] - moves[:-1])
        )

    def outline(self) -> NodeInWords:
        return self._group(self.root, "", "", {})

    def _group(self, node: Node, column: str, answer: str, possible: dict[int, set[int]]) -> NodeInWords:
        parts = []
        if question := node.question:
            coding = self.encoding.codings[asked := question.characteristic]
            names = _kinds(coding)
            left = possible.get(asked, set(range(len(names))))
            for branch, is_yes in zip(node.branches, (True, False), strict=True):
                kinds = {kind for kind in left if (kind in question.kinds) == is_yes}
                if question.below is not None:
                    kinds.add(0)
                    names[0] = (
                        f"under {question.below:,.15g}" if is_yes else f"{question.below:,.15g} or more"
                    )
                words = ", ".join(names[kind] for kind in sorted(kinds))
                parts.append(self._group(branch, coding.name, words, possible | {asked: kinds}))
        if parts:
            sizes = [self._population(branch) for branch in node.branches]
            risk = np.array(np.average([part.default_probability for part in parts], weights=sizes))
            score = self.settings.score(risk)
        else:
            score = self.points_at(np.array(node.log_odds))
            risk = self.settings.default_probability(score)
        return NodeInWords(column, answer, node.loans, node.bads, float(score), float(risk), tuple(parts))

    def _population(self, node: Node) -> float:
        """Its share of applicants, at the true default rate."""
        root = self.root
        rate = self.settings.true_default_rate or root.bads / root.loans
        return rate * node.bads / root.bads + (1 - rate) * (node.loans - node.bads) / (root.loans - root.bads)

    def details(self) -> list[Detail]:
        rows = [
            (path, group.loans, group.bads, f"{group.default_probability:.1%}", round(group.score, 1))
            for path, group in sorted(self.outline().ends(), key=lambda end: end[1].score)
        ]
        headings = ("Group", "Loans", "Went bad", "Chance of default", "Score")
        note = tr(
            "Of {groups_grown} groups grown, {count} were kept. Counts are of the building loans.",
            groups_grown=self.groups_grown,
            count=len(rows),
        )
        return [Detail("Groups", headings, rows, note), self.rows_used.detail()]
