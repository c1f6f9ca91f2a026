"""What the diagram says."""

import re

from creditdesk.engine.arrays import Floats
from creditdesk.engine.delinquency.chain import Chain
from creditdesk.gui import formats
from creditdesk.gui.diagram.moves import Move, likeliest_first, possible
from creditdesk.language import tr

_MOST_LISTED = 12
_SHORTER = (
    (r"(\d\+?) months? late", r"\1 late"),
    (" months? or more", "+ mo"),
    (r"\bmonths?\b", "mo"),
    ("first time", "1st\u00a0time"),
    ("^Just caught", "Caught"),
)


def short_name(name: str) -> str:
    for long, short in _SHORTER:
        name = re.sub(long, short, name)
    return name


def unbroken(name: str) -> str:
    """Keeps a number on the same line as its unit."""
    return re.sub(r"(\d\+?) ", "\\1\u00a0", name)


def chance(share: float, *, brief: bool = False) -> str:
    """Rounding never makes a move look certain, or impossible."""
    places = 0 if brief else 1
    most = 1 - 10.0**-places / 100
    if most < share < 1 - 1e-9:
        return f">{formats.percent(most, places)}"
    return formats.percent(share, 0 if share > most or share == 0 else places)


def about_move(chain: Chain, matrix: Floats, move: Move) -> str:
    source, target = (chain.states[end].name for end in move)
    share = chance(matrix[move])
    if source == target:
        return tr(
            "{share} of accounts in “{source}” are still there a month later.", share=share, source=source
        )
    return tr(
        "{share} of accounts in “{source}” are in “{target}” a month later.",
        share=share,
        source=source,
        target=target,
    )


def about_state(chain: Chain, matrix: Floats, index: int, share: float | None) -> str:
    state = chain.states[index]
    lines = [state.name]
    if share is not None:
        lines.append(tr("Chance of being here in the chosen month: {chance}", chance=chance(share)))
    if state.thin:
        lines.append(tr("Few moves were seen from here, so its roll rates are rough."))
    if state.kind != "open":
        return "\n".join([*lines, tr("An account never leaves this state.")])
    moves = [move for move in likeliest_first(possible(chain, matrix), matrix) if move[0] == index]
    lines += ["", tr("A month later:")]
    lines += [f"{chance(matrix[move])}  {chain.states[move[1]].name}" for move in moves[:_MOST_LISTED]]
    if rest := moves[_MOST_LISTED:]:
        lines.append(f"{chance(sum(matrix[move] for move in rest))}  {tr('elsewhere')}")
    return "\n".join(lines)


def about_chain(chain: Chain) -> str:
    return tr(
        "{name}: {count} states, from on time at the left to the latest at the right, with arrows for the chance "
        "of each monthly move. The states are: {names}.",
        name=chain.name,
        count=len(chain.states),
        names="; ".join(chain.names),
    )
