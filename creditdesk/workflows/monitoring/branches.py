"""Head office's report by branch, from the logs that it has merged."""

from collections import defaultdict
from collections.abc import Iterator
from datetime import date, datetime
from pathlib import Path
from typing import Any, NamedTuple

from creditdesk.engine.branches import BranchRow, Decided, Totals
from creditdesk.engine.decision.checks import Verdict
from creditdesk.engine.progress import Progress, unwatched
from creditdesk.engine.users import Action
from creditdesk.language import tr
from creditdesk.reports.branches import branch_sheets
from creditdesk.reports.workbook import about_sheet, write_workbook
from creditdesk.store import catalogue, log
from creditdesk.store.hash_chain import DECISION, Sealed
from creditdesk.store.workspace import DamagedWorkspace, Transaction, Workspace
from creditdesk.workflows import access, products
from creditdesk.workflows.exports import about
from creditdesk.workflows.log import branch_names
from creditdesk.workflows.log.log_reading import require_period

_ROWS_A_READ = 2000


class _PolicyUse(NamedTuple):
    """A decision or an activation. The later of two is the greater."""

    recorded_at: str
    sequence: int
    policy_hash: str


class _Version(NamedTuple):
    in_words: str
    is_active: bool


class _Received:
    """What has arrived from each branch, whatever the period."""

    def __init__(self, names: dict[str, str]) -> None:
        self._names = names
        self.decided: dict[str, Decided] = {}
        self.superseded: set[str] = set()
        self.policies: dict[tuple[str, str], _PolicyUse] = {}
        """By branch and product: its last decision or activation."""
        self.latest: dict[str, str] = {}
        self._sequences: dict[str, set[int]] = defaultdict(set)

    def branch(self, chain: str) -> str:
        return self._names.get(chain) or f"Unnamed {chain[:6]}"

    def missing(self, branch: str) -> int:
        theirs = (seen for chain, seen in self._sequences.items() if self.branch(chain) == branch)
        return sum(max(seen) - len(seen) for seen in theirs)

    def take(self, entry_hash: str, content: dict[str, Any]) -> None:
        branch = self.branch(content["chain"])
        self._sequences[content["chain"]].add(content["sequence"])
        self.latest[branch] = max(self.latest.get(branch, ""), content["recorded_at"])
        if content["kind"] == "activation":
            self._uses(branch, content["facts"]["product"], content["facts"]["policy"], content)
        elif content["kind"] == DECISION:
            self._uses(branch, content["product"], content["policy_hash"], content)
            self.superseded.add(content["follows"])
            self.decided[entry_hash] = Decided(
                branch=branch,
                product=content["product"],
                policy_hash=content["policy_hash"],
                recorded_at=datetime.fromisoformat(content["recorded_at"]),
                decision=Verdict(content["decision"]),
                is_override=content["recommendation"] not in (Verdict.REFER, content["decision"]),
                amount=content["figures"]["amount"],
                expected_value=content["figures"]["expected_value"],
            )

    def _uses(self, branch: str, product: str, policy_hash: str, content: dict[str, Any]) -> None:
        use = _PolicyUse(content["recorded_at"], content["sequence"], policy_hash)
        self.policies[branch, product] = max(self.policies.get((branch, product), use), use)


def report(
    workspace: Workspace, first: date | None = None, last: date | None = None, progress: Progress = unwatched
) -> list[BranchRow]:
    """An application counts once, on the day of its last entry. Days are this computer's, and both are included."""
    access.check(workspace, Action.READ)
    require_period(first, last)
    with workspace.reading() as db:
        received = _Received(branch_names.by_chain(workspace, db))
    for item in _everything(workspace, progress):
        received.take(item.hash, item.content())
    with workspace.reading() as db:
        used = {item.policy_hash for item in received.decided.values()}
        currencies = {name: products.stored_policy(db, name).currency for name in used}
        versions = _versions(db)
    # Each currency has its own row, so that two are never added up.
    groups: dict[tuple[str, str], dict[str | None, list[Decided]]] = defaultdict(lambda: defaultdict(list))
    for name, decided in received.decided.items():
        day = decided.recorded_at.astimezone().date()
        if name not in received.superseded and (first or day) <= day <= (last or day):
            groups[decided.branch, decided.product][currencies[decided.policy_hash]].append(decided)
    policies = {place: use.policy_hash for place, use in received.policies.items()}
    policies |= {(branch, ""): "" for branch in received.latest.keys() - {branch for branch, _ in policies}}
    rows = []
    for (branch, product), policy in sorted(policies.items()):
        unknown = _Version(f"Its own ({policy[:8]})" if policy else "Not known", is_active=False)
        version = versions.get(policy, unknown)
        for currency, some in (groups.get((branch, product)) or {None: []}).items():
            totals, by_month = _totals(some)
            row = BranchRow(
                branch=branch,
                product=product,
                currency=currency,
                totals=totals,
                by_month=by_month,
                policy=version.in_words,
                is_current=version.is_active,
                latest_entry=datetime.fromisoformat(received.latest[branch]),
                missing=received.missing(branch),
            )
            rows.append(row)
    return rows


def export(
    workspace: Workspace, rows: list[BranchRow], first: date | None, last: date | None, path: Path
) -> None:
    period = f"{first or 'The earliest received'} to {last or 'the latest received'}"
    facts = about("Report by branch", [("Period", period)], workspace)
    with access.exporting(workspace, path, "Report by branch") as temporary:
        write_workbook(temporary, [*branch_sheets(rows), about_sheet(facts)])


def _everything(workspace: Workspace, progress: Progress) -> Iterator[Sealed]:
    """Without personal data, and in short reads, so that the Desk can go on recording meanwhile."""
    with workspace.reading() as db:
        last = log.newest(db).number
    for start in range(0, last, _ROWS_A_READ):
        with workspace.reading() as db:
            found = log.without_personal(db, start + 1, min(start + _ROWS_A_READ, last))
        for number, item in found.items():
            if fault := item.fault():
                raise DamagedWorkspace(
                    tr("Log entry {number} {fault}. Verify the log.", number=number, fault=fault)
                )
            yield item
        progress(min((start + _ROWS_A_READ) / last, 1))


def _versions(db: Transaction) -> dict[str, _Version]:
    """This workspace's policies, by hash."""
    found: dict[str, _Version] = {}
    for product_id in catalogue.product_names(db):
        *earlier, active = catalogue.history(db, product_id)
        found |= {
            item.policy_hash: _Version(f"Version {item.version}, outdated", is_active=False)
            for item in earlier
        }
        found[active.policy_hash] = _Version(f"Version {active.version}, active", is_active=True)
    return found


def _totals(decided: list[Decided]) -> tuple[Totals, dict[str, Totals]]:
    whole, by_month = Totals(), defaultdict[str, Totals](Totals)
    for item in decided:
        whole.add(item)
        by_month[f"{item.recorded_at.astimezone():%Y-%m}"].add(item)
    return whole, dict(sorted(by_month.items()))
