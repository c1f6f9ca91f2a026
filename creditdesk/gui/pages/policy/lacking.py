"""The safeguards that the draft lacks, and the click that adds them."""

from PySide6.QtCore import Signal

from creditdesk.engine.users import Action
from creditdesk.gui.session import Session
from creditdesk.gui.tasks import Runner
from creditdesk.gui.widgets.basics import Notice, button
from creditdesk.language import tr
from creditdesk.workflows.policy import safeguards


class LackingNotice(Notice):
    added = Signal()

    def __init__(self, session: Session) -> None:
        add = button(
            tr("Add them"), self._add, tip=tr("Put them in the draft, as set-up would propose them.")
        )
        super().__init__("refer", "", add)
        self._session, self._runner, self.add = session, Runner(self), add
        add.setEnabled(session.may(Action.BUILD))
        session.draft.changed.connect(self._look)
        self._look()

    def _look(self) -> None:
        fields = self._session.draft_fields()
        self._runner.start(lambda _: safeguards.lacking(fields.policy, fields.model, fields.book), self._list)

    def _list(self, lacking: list[safeguards.Lacking]) -> None:
        lines = [f"• {each.title}" for each in lacking]
        self.say("\n".join([tr("This policy lacks these safeguards:"), *lines]) if lines else "")

    def _add(self) -> None:
        fields = self._session.draft_fields()
        policy = fields.policy
        for each in safeguards.lacking(policy, fields.model, fields.book):
            policy = each.add(policy, fields.model, fields.book)
        self._session.draft.edit(policy, tr("adding the safeguards"))
        self._session.announced.emit(tr("The safeguards are in the draft. Activate it to decide with them."))
        self.added.emit()
