"""The book's arrears and bad debt, from today's mix of accounts."""

from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from creditdesk.engine.arrays import Floats
from creditdesk.engine.delinquency.chain import Chain
from creditdesk.engine.delinquency.learning.study import Evidence
from creditdesk.engine.delinquency.outlook import Forecast, forecast
from creditdesk.engine.errors import CreditDeskError
from creditdesk.engine.records import Record
from creditdesk.engine.settings import setting
from creditdesk.language import tr
from creditdesk.workflows.delinquency.scenarios import Scenario

_NEW_LOANS = 1000


class ForecastAssumptions(Record):
    balance: float = setting(
        1000, tr("Average balance"), "money", tr("What an account is taken to owe throughout."), ge=0, le=1e11
    )
    months: int = setting(12, tr("Forecast period"), "months", tr("How far to forecast."), ge=1, le=120)


@dataclass(frozen=True)
class TodaysMix:
    accounts: Floats
    """By state."""
    source: str

    @classmethod
    def of(cls, chain: Chain, evidence: Evidence | None) -> Self:
        if evidence:
            return cls(np.array(evidence.mix, float), tr("The mix in the last month of your histories"))
        accounts = np.zeros(len(chain.states))
        accounts[0] = _NEW_LOANS
        return cls(accounts, tr("{new_loans:,} new loans", new_loans=_NEW_LOANS))

    def with_accounts(self, state: int, count: float) -> Self:
        if count < 0:
            raise CreditDeskError(tr("A number of accounts cannot be negative."))
        accounts = self.accounts.copy()
        accounts[state] = count
        return replace(self, accounts=accounts)

    def ahead(self, scenario: Scenario, assumed: ForecastAssumptions) -> Forecast:
        return forecast(scenario.chain, self.accounts, assumed.months, assumed.balance, scenario.economics)
