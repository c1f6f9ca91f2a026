"""The main window: the rail of pages, and which workspace and product they show."""

from contextlib import suppress
from pathlib import Path
from typing import TYPE_CHECKING, cast

from PySide6.QtCore import QByteArray, QEvent, QSize, Qt, QTimer
from PySide6.QtGui import QCloseEvent, QDragEnterEvent, QDropEvent, QUndoGroup, QUndoStack
from PySide6.QtWidgets import QApplication

from creditdesk.engine.decision.loan_book import LoanBook
from creditdesk.engine.decision.policy import Policy
from creditdesk.engine.errors import CreditDeskError
from creditdesk.engine.progress import Cancelled
from creditdesk.engine.scoring.contract import Model
from creditdesk.engine.users import Action, Job
from creditdesk.gui import formats, menus, messages, theme
from creditdesk.gui.admin import backups, connect
from creditdesk.gui.admin.sign_in import IdleWatch, ScreenLock, signed_in
from creditdesk.gui.pages.desk.page import DeskPage
from creditdesk.gui.pages.stack import PageStack
from creditdesk.gui.rail import Rail
from creditdesk.gui.recent import remember_workspace
from creditdesk.gui.shell import Shell
from creditdesk.gui.tasks import Saver, wait_for
from creditdesk.gui.theme import GAP
from creditdesk.gui.widgets.basics import Choice, Notice, button, card, column, holding, label, row
from creditdesk.gui.widgets.table_source import dropped_file
from creditdesk.gui.wizard.ways import QUESTION, Way, Ways, WaysDialog, way_of
from creditdesk.language import tr
from creditdesk.store.address import is_address
from creditdesk.store.queue import Queued
from creditdesk.store.workspace import Workspace
from creditdesk.workflows import access, products
from creditdesk.workflows.admin import users
from creditdesk.workflows.admin.reminders import reminders_for
from creditdesk.workflows.samples import sample

if TYPE_CHECKING:
    from creditdesk.gui.wizard.answers import Answers

_ANNOUNCEMENT_MS = 12_000


class MainWindow(Shell):
    def __init__(self, workspace: Workspace) -> None:
        super().__init__()
        self.setAcceptDrops(True)
        self.setLocale(formats.editors_locale())
        self.workspace = workspace
        self.pages: PageStack | None = None
        self.undo, self._nothing_to_undo = QUndoGroup(self), QUndoStack(self)
        self.rail = Rail()
        self.product = Choice(tr("Product")).fitted()
        self.sample_notice = Notice("refer", "", button(tr("Set up your own desk"), self.choose_start))
        self.drive_notice, self.saving_notice = Notice("refer"), Notice("refer")
        self.announcement, self._fade = (
            label("", "heading"),
            QTimer(self, singleShot=True, interval=_ANNOUNCEMENT_MS),
        )
        self.ways = Ways(self.start_from)
        self._welcome = card(
            None,
            label(tr("This workspace is empty"), "title"),
            label(QUESTION),
            self.ways,
            label(
                tr("A branch can import head office's policy pack instead, from the Workspace menu."), "muted"
            ),
            None,
            margin=60,
        )
        footer = row(self.product, (self.announcement, 1), self.sample_notice)
        self.sample_notice.label.setWordWrap(False)
        self._content = column(
            (self._welcome, 1000), None, self.drive_notice, self.saving_notice, footer, margin=GAP
        )
        self.setCentralWidget(holding(row(self.rail, (self._content, 1), gap=0)))
        self.idle, self.screen_lock = IdleWatch(self), ScreenLock(self)
        self.idle.expired.connect(self.lock)
        self.screen_lock.released.connect(self._resume, Qt.ConnectionType.QueuedConnection)
        menus.add_menus(self, self._commands())

        self.rail.page_chosen.connect(self.show_page)
        self.product.on_change(lambda: self.show_product(self.product.value))
        self._fade.timeout.connect(self.announcement.clear)
        self.resize((self.screen().availableSize() * 0.85).expandedTo(QSize(1366, 740)))
        if isinstance(geometry := messages.preferences().value("geometry"), QByteArray):
            self.restoreGeometry(geometry)
        self._show_workspace()

    def _commands(self) -> menus.Commands:
        return menus.Commands(
            start_application=self.start_application,
            import_applications=self.import_applications,
            save_template=lambda: self.show_desk().save_template(),
            decide_all=lambda: self.show_desk().decide_all(),
            print_papers=self.print_papers,
            set_up=self.choose_start,
            create_workspace=self.create_workspace,
            open_path=self.open_path,
            open_sample=self.open_sample,
            undo=self.undo,
            start_search=self.start_search,
            lock=self.lock,
            show_page=self.show_page,
            page_in_view=self._page_in_view,
            set_appearance=self.set_appearance,
        )

    @property
    def product_id(self) -> int | None:
        return cast(int | None, self.product.value)

    def _page_in_view(self) -> str:
        return self.rail.page

    def open_path(self, path: Path | str) -> None:
        opened = (
            connect.reconnect(self, str(path)) if is_address(path) else backups.open_or_restore(self, path)
        )
        self.switch_to(signed_in(self, opened))

    def create_workspace(self) -> None:
        path = messages.file_to_save(self, tr("New workspace"), tr("My loans") + products.WORKSPACE_SUFFIX)
        products.require_new(path)
        self.switch_to(products.open_workspace(path, create=True))

    def open_sample(self) -> None:
        self.switch_to(wait_for(self, tr("Preparing the sample…"), lambda _: sample.open_sample()))

    def show_product(self, product_id: int | None) -> None:
        self._retire_pages()
        self._welcome.setHidden(product_id is not None)
        self.rail.setEnabled(product_id is not None)
        if product_id is not None:
            self.pages = PageStack(self.workspace, product_id)
            self._content.insertWidget(0, self.pages, 1000)
            self.pages.undo_moved.connect(self._follow_undo)
            session = self.pages.session
            session.announced.connect(self._announce)
            session.saving_pace_changed.connect(self._show_saving)
            session.page_wanted.connect(self.show_page)
            session.application_wanted.connect(self.open_application)
            session.product_changed.connect(self._list_products)
            session.product_wanted.connect(self.show_product, Qt.ConnectionType.QueuedConnection)
            session.set_up_wanted.connect(self.choose_start, Qt.ConnectionType.QueuedConnection)
            session.edit_wanted.connect(self.edit_model, Qt.ConnectionType.QueuedConnection)
            self.show_page(self._page_in_view())
        self._list_products()

    def save_typing(self) -> None:
        if self.pages:
            self.pages.flush()

    def put_pages_away(self) -> None:
        self._retire_pages()
        self.announcement.clear()
        self.rail.setEnabled(False)

    def show_page(self, name: str) -> None:
        if self.pages:
            self.rail.select(name)
            self.pages.setCurrentWidget(self.pages.page(name))
            self._follow_undo()

    def _follow_undo(self) -> None:
        if self.pages:
            stack = self.pages.current.undo_stack()
            self.undo.setActiveStack(self._nothing_to_undo if stack is None else stack)

    def start_application(self) -> None:
        self.show_desk().start_new()

    def open_application(self, queued: Queued) -> None:
        desk = self.show_desk()
        desk.flush()
        desk.session.queue_changed.emit()
        desk.open(queued)

    def start_search(self) -> None:
        if self.pages:
            self.pages.current.start_search()

    def print_papers(self) -> None:
        if self.pages:
            self.pages.current.print_papers()

    def import_applications(self, path: Path | None = None) -> None:
        self.show_desk().import_file(path)

    def show_desk(self) -> DeskPage:
        if self.pages is None:
            raise CreditDeskError(tr("Set up first: applications need a product to be decided under."))
        self.show_page("Desk")
        return cast(DeskPage, self.pages.page("Desk"))

    def choose_start(self, for_draft: bool = False) -> None:
        access.check(self.workspace, Action.BUILD)
        dialog = WaysDialog(self)
        dialog.run()
        self.start_from(dialog.way, for_draft=for_draft)

    def edit_model(self, model: Model) -> None:
        self.start_from(way_of(model), for_draft=True, typed=model)

    def set_up(self, path: Path | None = None) -> None:
        from creditdesk.gui.wizard.setup import SetUpWizard

        policy, former, is_sample = self._in_view()
        wizard = SetUpWizard(self, policy, needs_workspace=is_sample, path=path, former=former)
        wizard.run()
        self._take_up(wizard.answers, wizard.answers.book)

    def start_from(self, way: Way, *, for_draft: bool = False, typed: Model | None = None) -> None:
        if way is Way.LOANS:
            self.set_up()
            return
        from creditdesk.gui.wizard.fresh_start import FreshStartWizard

        policy, former, is_sample = self._in_view()
        taken = () if is_sample else products.product_names(self.workspace).values()
        wizard = FreshStartWizard(self, way, policy, former, needs_workspace=is_sample, taken=taken)
        wizard.start.for_draft.select(for_draft and former is not None)
        if typed and wizard.table:
            wizard.table.display(typed)
        wizard.run()
        if wizard.start.for_draft.value and self.pages:
            self.pages.session.propose_model(wizard.answers.model, None, wizard.answers.policy)
        else:
            self._take_up(wizard.answers, None)

    def _in_view(self) -> tuple[Policy, Model | None, bool]:
        """The draft and its model, and whether this is the sample, which real loans never go into."""
        access.check(self.workspace, Action.BUILD)
        is_sample = sample.is_sample(self.workspace)
        if self.pages is None or is_sample:
            return Policy(), None, is_sample
        return self.pages.session.draft.policy, self.pages.session.draft_model(), False

    def _take_up(self, answers: "Answers", book: LoanBook | None) -> None:
        if answers.workspace_path:
            self.open_path(answers.workspace_path)
        elif (known := products.find_product(self.workspace, answers.policy.name)) is None:
            self.show_product(
                products.adopt(
                    self.workspace,
                    answers.policy,
                    answers.model,
                    book,
                    "Set up without past loans." if book is None else "Set up from past loans.",
                    knowingly=messages.accepts_doubt(self, answers.model.unsound),
                ).id
            )
        else:
            self.show_product(known)
            assert self.pages is not None
            self.pages.session.propose_model(answers.model, book, answers.policy)
            return
        self.start_application()

    def show_who(self) -> None:
        name = self.workspace.signed_in
        title = f"{self.workspace.name} ({name})" if name else self.workspace.name
        self.setWindowTitle(f"{title} – CreditDesk")
        self.idle.watch(users.safeguards(self.workspace).idle_minutes if name else None)
        with suppress(CreditDeskError):  # whatever they do next will say why
            user = access.check(self.workspace, Action.READ) if name else None
            self.rail.arrange_for(name or "", is_officer=user is not None and user.role is Job.OFFICER)

    def lock(self) -> None:
        if self.workspace.signed_in:
            with suppress(CreditDeskError):  # what could not be saved stays in the form
                self.save_typing()
            self.idle.watch(None)
            self.screen_lock.engage(self.workspace)

    def _resume(self, is_same_person: bool) -> None:
        self.show_who()
        if not is_same_person and QApplication.activeModalWidget() is None:
            self.show_product(self.product.value)

    def set_appearance(self, appearance: str) -> None:
        messages.preferences().setValue("appearance", appearance)
        product_id = self.product_id
        self._retire_pages()  # first, as restyling every widget takes longer than building a page anew
        QApplication.sendPostedEvents(None, QEvent.Type.DeferredDelete)
        theme.apply(cast(QApplication, QApplication.instance()), appearance)
        self.show_product(product_id)

    def dragEnterEvent(self, event: QDragEnterEvent) -> None:
        event.setAccepted(dropped_file(event) is not None)

    def dropEvent(self, event: QDropEvent) -> None:
        if path := dropped_file(event):
            # Later, so that the program that the file was dragged from is not kept waiting.
            QTimer.singleShot(0, self, lambda: self.take_file(path))

    def take_file(self, path: Path) -> None:
        if path.suffix == products.WORKSPACE_SUFFIX:
            self.open_path(path)
        elif path.suffix == products.PACK_SUFFIX:
            from creditdesk.gui.admin.packs import import_pack

            import_pack(self, self.workspace, path)
        elif self.pages is None or self._page_in_view() == "Models":
            self.set_up(path)
        elif not self.pages.current.take_file(path):
            self.import_applications(path)

    def closeEvent(self, event: QCloseEvent) -> None:
        try:
            self._retire_pages()
        except Cancelled:
            event.ignore()
            return
        self.idle.watch(None)
        backups.stop_automatic(self)
        messages.preferences().setValue("geometry", self.saveGeometry())
        self.workspace.close()

    def switch_to(self, workspace: Workspace) -> None:
        self._retire_pages()
        backups.stop_automatic(self)
        self.workspace.close()
        self.workspace = workspace
        self._show_workspace()

    def _show_workspace(self) -> None:
        remember_workspace(self.workspace.location)
        self.show_who()
        backups.start_automatic(self)
        reminders = reminders_for(self.workspace)
        self.drive_notice.say(
            "\n".join(filter(None, (reminders.network_drive, formats.dates(reminders.clock))))
        )
        self.sample_notice.say(reminders.synthetic_data)
        self.show_product(next(iter(products.product_names(self.workspace)), None))

    def _list_products(self) -> None:
        names = products.product_names(self.workspace)
        self.product.offer((name, product_id) for product_id, name in names.items())
        self.product.select(self.pages.session.product.id if self.pages else None)
        self.product.setHidden(not names)

    def _retire_pages(self) -> None:
        if self.pages is None:
            return
        try:
            self.pages.flush()
        except CreditDeskError as refusal:
            messages.choose(
                self,
                tr("Your latest typing could not be saved.\n{refusal}", refusal=refusal),
                {"on": tr("Go on without it")},
            )
        self.undo.setActiveStack(self._nothing_to_undo)
        self.pages.retire()
        self.pages = None
        self._show_saving()

    def _show_saving(self) -> None:
        is_slow = self.pages and any(saver.is_slow for saver in self.pages.findChildren(Saver))
        self.saving_notice.say(
            tr("Saving… Someone else may be using the workspace. Your typing stays here.") if is_slow else ""
        )

    def _announce(self, text: str) -> None:
        self.announcement.setText(text)
        self._fade.start()
