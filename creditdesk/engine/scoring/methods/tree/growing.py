"""Growing a tree too large on some loans, and cutting it back on others."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from creditdesk.engine.arrays import Flags, Ints
from creditdesk.engine.progress import Progress, stage
from creditdesk.engine.scoring.contract import PastLoans
from creditdesk.engine.scoring.methods.searching import Search, divided
from creditdesk.engine.scoring.methods.tree.model import Node, Tree, TreeSettings
from creditdesk.engine.scoring.methods.tree.splits import Answers, SplitQuestion, answers_of, best_question

_PARENT_WEIGHT = 30  # loans' worth of its parent's bad rate in a group's, so that a small one is never sure


@dataclass(frozen=True)
class Grower:
    answers: Answers
    bad: Flags
    settings: TreeSettings

    @property
    def bad_weight(self) -> float:
        costs = self.settings.costs(self.bad)
        return float(costs[self.bad.argmax()] / costs[self.bad.argmin()])

    def grown(self, rows: Ints, progress: Progress) -> Node:
        settings, weight, done = self.settings, self.bad_weight, 0

        def choose(own: Ints, path: tuple[int, ...]) -> SplitQuestion | None:
            nonlocal done
            progress(done / len(rows))
            bad, question = self.bad[own], None
            if (
                len(path) < settings.most_depth
                and len(own) >= 2 * settings.fewest_loans
                and 0 < bad.mean() < 1
            ):
                question = best_question(self.answers, own, bad, settings.rule, weight, settings.fewest_loans)
            done += 0 if question else len(own)
            return question

        return self._built(rows, choose, (), float(self.bad.mean()))

    def recounted(self, root: Node, rows: Ints) -> Node:
        """The same questions, with bad rates from these rows."""

        def same(own: Ints, path: tuple[int, ...]) -> SplitQuestion | None:
            node = root
            for turn in path:
                node = node.branches[turn]
            return node.question

        return self._built(rows, same, (), float(self.bad.mean()))

    def _built(
        self,
        rows: Ints,
        choose: Callable[[Ints, tuple[int, ...]], SplitQuestion | None],
        path: tuple[int, ...],
        parent_rate: float,
    ) -> Node:
        bads = int(self.bad[rows].sum())
        rate = float(
            np.clip((bads + _PARENT_WEIGHT * parent_rate) / (len(rows) + _PARENT_WEIGHT), 1e-5, 1 - 1e-5)
        )
        question = choose(rows, path)
        branches = tuple(
            self._built(own, choose, (*path, turn), rate)
            for turn, own in enumerate(self._parts(question, rows))
        )
        log_odds = np.log(rate / (1 - rate))
        return Node(loans=len(rows), bads=bads, log_odds=log_odds, question=question, branches=branches)

    def _parts(self, question: SplitQuestion | None, rows: Ints) -> tuple[Ints, ...]:
        if question is None:
            return ()
        yes = question.ask(self.answers, rows)
        return rows[yes], rows[~yes]

    def pruned(self, node: Node, rows: Ints, penalty: float) -> tuple[Node, float]:
        """The subtree with the least loss on `rows` plus `penalty` a node (Thomas 4.46), and that total."""
        bads = int(self.bad[rows].sum())
        if self.settings.prune_by == "cost":
            weight = self.bad_weight
            is_refused = weight * node.bads >= node.loans - node.bads
            alone = penalty + (len(rows) - bads if is_refused else weight * bads)
        else:
            alone = penalty + len(rows) * np.logaddexp(0, node.log_odds) - bads * node.log_odds
        parts = zip(node.branches, self._parts(node.question, rows), strict=True)
        kept = [self.pruned(branch, own, penalty) for branch, own in parts]
        if kept and (split := penalty + sum(loss for _, loss in kept)) < alone - 1e-9:
            return node.model_copy(update={"branches": tuple(branch for branch, _ in kept)}), split
        return node.model_copy(update={"question": None, "branches": ()}), alone


def fit(loans: PastLoans, settings: TreeSettings, progress: Progress) -> Tree:
    search = Search.of(loans, settings)
    grower = Grower(answers_of(search.encoding, search.features), search.bad, settings)
    own, held = divided(
        search.bad, 0 if settings.prune_by == "none" else settings.pruning_share, settings.seed
    )
    root = grower.grown(own, stage(progress, 0, 0.9))
    groups_grown = sum(not node.branches for node in root.walk())
    if len(held):
        root = grower.pruned(root, held, settings.node_penalty * len(held))[0]
        root = grower.recounted(root, np.arange(len(search.bad)))
    return search.model(Tree, root=root, groups_grown=groups_grown)
