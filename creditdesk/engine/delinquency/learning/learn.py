"""From payment histories to a study: the chains, their tests, and the one to decide with."""

from collections.abc import Iterator, Mapping

import numpy as np

from creditdesk.engine.arrays import Columns, Texts
from creditdesk.engine.delinquency.chain import Chain
from creditdesk.engine.delinquency.learning import variants
from creditdesk.engine.delinquency.learning.discriminant import fit_tailoring
from creditdesk.engine.delinquency.learning.estimation import THIN_BELOW, chances, estimate
from creditdesk.engine.delinquency.learning.expansion import expand, first_order_test
from creditdesk.engine.delinquency.learning.histories import Histories, periods
from creditdesk.engine.delinquency.learning.holdout import held_out
from creditdesk.engine.delinquency.learning.memory import Memory, months_late
from creditdesk.engine.delinquency.learning.moves import (
    ACROSS_A_GAP,
    AFTER_THE_END,
    Meaning,
    Moves,
    counted_moves,
)
from creditdesk.engine.delinquency.learning.settings import LearningSettings
from creditdesk.engine.delinquency.learning.study import (
    ADJUSTED,
    EXPANDED,
    MOVERS,
    PLAIN,
    TAILORED,
    Study,
)
from creditdesk.engine.errors import CreditDeskError
from creditdesk.engine.progress import Progress, stage, unwatched
from creditdesk.language import tr

_FEW_DEFAULTS = 30


class NothingToLearn(CreditDeskError):
    """The histories hold no move of an open account."""


def learn(
    name: str,
    histories: Histories,
    meanings: Mapping[str, Meaning],
    settings: LearningSettings,
    applicants: Columns | None = None,
    segments: Texts | None = None,
    progress: Progress = unwatched,
) -> Study:
    """`applicants` and `segments` have a row for each account."""
    moves, dropped = counted_moves(histories, meanings, settings.default_months_late)
    if not len(moves):
        raise NothingToLearn(
            tr(
                "No open account has a known status in two months running, so there are no roll rates to "
                "learn. Check the time order, and what each status means."
            )
        )
    progress(0.1)
    plain, (memory, steps, stopped) = Memory(moves.default_at), expand(moves)
    period, spans = periods(moves.month)
    tests = [
        first_order_test(moves, plain, PLAIN),
        first_order_test(moves, memory),
        variants.groups_test("stationarity", moves, memory, period),
        variants.reference_test(moves),
    ]
    parts: dict[str, Moves] = {}
    if settings.by_period:
        tests.append(variants.groups_test("periods", moves, memory, period))
        for number, (first, last) in enumerate(spans):
            label = f"From {histories.month_name(first)} to {histories.month_name(last + 1)}"
            parts[label] = moves.take(period == number)
    if segments is not None:
        names, segment = np.unique([text or "not given" for text in segments], return_inverse=True)
        tests.append(variants.groups_test("segments", moves, memory, segment[moves.account]))
        parts |= {f"Segment: {text}": moves.of_accounts(segment == n) for n, text in enumerate(names)}
    learned = {
        PLAIN: estimate(f"{name}, by months late", moves, plain),
        EXPANDED: estimate(name, moves, memory),
    }
    for label, part in parts.items():
        if len(part):
            learned[label] = estimate(f"{name}. {label}", part, memory, like=chances(moves, memory))
    chains = {label: chain for label, (chain, _) in learned.items()}
    tallies = {label: tally for label, (_, tally) in learned.items()}

    stayer_share = None
    if settings.mover_stayer and (found := variants.mover_stayer(moves, memory)):
        stayer_share, miss, test = found
        tests.append(test)
        chains[MOVERS] = _named(variants.with_first_miss(chains[EXPANDED], miss), f"{name}, movers only")

    recommended, factor = EXPANDED, settings.over_specification
    unseen = held_out(moves, applicants or {}, factor, stage(progress, 0.2, 0.6))
    if applicants and unseen and unseen.tailoring_helps:
        tailoring = fit_tailoring(moves, memory, applicants, factor, stage(progress, 0.6, 1))
        if tailoring:
            chains[TAILORED] = chains[EXPANDED].model_copy(update={"tailoring": tailoring})
            tallies[TAILORED], recommended = tallies[EXPANDED], TAILORED
    notes = [*_remarks(chains[EXPANDED], dropped), *_tailoring_notes(chains[recommended], applicants)]
    if (rate := settings.true_default_rate) is not None:
        adjusted = variants.adjusted_for_screening(chains[recommended], rate, settings.true_default_term)
        chains[ADJUSTED] = _named(adjusted, f"{name}, adjusted to all applicants")
        tallies[ADJUSTED], recommended = tallies[EXPANDED], ADJUSTED
        notes.append(
            tr(
                "The first state was adjusted so that {rate:.2%} of new loans default within {true_default_term} "
                "months. Its counts and intervals are those before the adjustment.",
                rate=rate,
                true_default_term=settings.true_default_term,
            )
        )
    progress(1)
    return Study(
        name=name,
        settings=settings,
        accounts=np.count_nonzero(np.bincount(moves.account)),
        moves=len(moves),
        dropped=dropped,
        chains=chains,
        recommended=recommended,
        tallies=tallies,
        tests=tuple(tests),
        steps=steps,
        stopped=stopped,
        stayer_share=stayer_share,
        held_out=unseen,
        warnings=tuple(_warnings(moves)),
        notes=tuple(notes),
    )


def _named(chain: Chain, name: str) -> Chain:
    return chain.model_copy(update={"name": name[:200]})


def _tailoring_notes(chain: Chain, applicants: Columns | None) -> Iterator[str]:
    if chain.tailoring:
        used = ", ".join(characteristic.name for characteristic in chain.tailoring.characteristics)
        yield tr("Each applicant's moves depend on: {characteristics}.", characteristics=used)
    elif applicants:
        yield tr(
            "The characteristics did not clearly help to foretell the moves of held-out accounts, so none is used."
        )


def _remarks(chain: Chain, dropped: Mapping[str, int]) -> Iterator[str]:
    if count := dropped[AFTER_THE_END]:
        yield tr("Moves not counted after default or closing: {count:,}.", count=count)
    if count := dropped[ACROSS_A_GAP]:
        yield tr("Moves not counted across a missing or unknown month: {count:,}.", count=count)
    if thin := [f"'{state.name}'" for state in chain.states if state.thin]:
        yield tr(
            "Fewer than {fewest} moves were seen from {states}, so their chances are smoothed.",
            fewest=THIN_BELOW,
            states=", ".join(thin),
        )
    if chain.names[0] == "Never late":
        yield tr("'Never late' means not late since the account's history in the file began.")


def _warnings(moves: Moves) -> Iterator[str]:
    plain, default_at = Memory(moves.default_at), moves.default_at
    counts = moves.counts(plain)
    defaults = int(counts[:, default_at].sum())
    if defaults < _FEW_DEFAULTS:
        yield tr(
            "Moves into default: {defaults}. That is too few for the chain's risk of default to be trusted. "
            "Check what the statuses mean, and that default begins at {default_at} months late.",
            defaults=defaults or tr("none"),
            default_at=default_at,
        )
    if (uncounted := int(moves.mix(plain)[default_at]) - defaults) > defaults / 10:
        yield tr(
            "Accounts first seen in default, at the start or after a gap: {uncounted:,}, beside {defaults:,} "
            "seen moving into it. Only the latter count, so the chain may understate the risk.",
            uncounted=uncounted,
            defaults=defaults,
        )
    for late in range(1, default_at):
        entered, left = counts[:, late].sum(), counts[late].sum()
        if entered >= THIN_BELOW and left < entered / 10:
            yield tr(
                "Accounts became {state} {entered:,} times, but the file shows what came next only "
                "{left:,} times. Forecasts through that state are unreliable: "
                "check that its status means the same in every month.",
                state=months_late(late),
                entered=entered,
                left=left,
            )
