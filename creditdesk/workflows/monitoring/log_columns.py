"""The applications that were read from the log, as columns."""

from dataclasses import dataclass, replace
from datetime import date

import numpy as np

from creditdesk.engine.arrays import Column, Flags, Floats, Ints, Texts
from creditdesk.engine.decision.applications import Applications
from creditdesk.engine.decision.policy import Policy
from creditdesk.engine.lifetimes.lives import USUAL_WRITE_OFF_LAG
from creditdesk.engine.loans.realised import Cash
from creditdesk.engine.loans.terms import Loans
from creditdesk.engine.monitoring.cases import Cases, rows_by
from creditdesk.engine.monitoring.maturity import judged_among, known_by_trouble
from creditdesk.engine.monitoring.reported import Followed, Reported
from creditdesk.engine.monitoring.vintages import Vintages, vintages_of
from creditdesk.engine.scoring.contract import Model


@dataclass(frozen=True)
class LogColumns:
    cases: Cases
    days: Column
    policy_hashes: Texts
    policies: dict[str, Policy]
    models: dict[str, Model]
    references: Texts
    lent: Applications
    """Each loan's terms, in the unit of its own policy."""
    months: Ints
    """To its last instalment."""
    loan_to_value: Floats
    last_paid_on: Floats
    has_instalments: Flags
    lifetime_risk: Floats
    """As decided, less the policy's stress."""
    late: Flags
    reported: Reported
    cash: Cash
    is_joint: Flags
    hashes: Texts
    """Of the entries."""

    def loans(self, rows: Ints) -> Loans:
        """Of one policy."""
        return self.lent.take(rows).loans(self.policies[self.policy_hashes[rows[0]]])

    def vintages(self, rows: Flags) -> Vintages:
        """Of the instalment loans among `rows`. How far they are followed depends on the whole log."""
        cases, lent = self.cases, np.flatnonzero(self.cases.made & self.has_instalments)
        by_product = [lent[own] for own in rows_by(cases.product[lent]).values()] or [lent]
        followed = Followed.joined(
            [Followed.of(self.reported[own], self._usual_lag(own)) for own in by_product]
        )
        lent, rows = np.concatenate(by_product), rows.copy()
        rows[rows] = ~known_by_trouble(cases.take(rows))
        followed, lent = followed[rows[lent]], lent[rows[lent]]
        timings, timing = [], np.zeros(len(lent), dtype=np.int64)
        kinds = rows_by(self.policy_hashes[lent], self.months[lent].astype(object))
        for place, ((key, term), own) in enumerate(kinds.items()):
            timings.append(
                self.models[cases.model[lent[own[0]]]].timing(int(term), self.policies[key].economics)
            )
            timing[own] = place
        return vintages_of(followed, self.lifetime_risk[lent], timings, timing)

    def _usual_lag(self, rows: Ints) -> int:
        lifetimes = self.models[self.cases.model[rows[-1]]].lifetimes if len(rows) else None
        return lifetimes.write_off_lag if lifetimes else USUAL_WRITE_OFF_LAG

    def within(self, since: date | None, until: date | None) -> Flags:
        """Both days are included."""
        return np.asarray((self.days >= (since or date.min)) & (self.days <= (until or date.max)), dtype=bool)

    def cases_of(self, rows: Flags) -> Cases:
        cases = self.cases.take(rows, with_details=True)
        # Whether a month is judged depends on which of its loans are counted.
        return replace(cases, judged=judged_among(cases))

    def policies_of(self, rows: Flags) -> dict[str, Policy]:
        return {key: self.policies[key] for key in sorted(set(self.policy_hashes[rows]))}
