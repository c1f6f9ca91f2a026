"""Opens every page and tab in a made-up language, records a decision, and prints the texts that stayed English.

It needs a process of its own, since titles are translated as modules are imported.
"""

import gettext
import json
import sys

from creditdesk import language


class Bracketed(gettext.NullTranslations):
    def gettext(self, text):
        return f"«{text}»"

    def ngettext(self, one, many, count):
        return f"«{many}»"


def main(path):
    language.catalogue = Bracketed()
    from PySide6.QtTest import QTest
    from PySide6.QtWidgets import QAbstractButton, QApplication, QMenu, QTabWidget

    from creditdesk.gui import start
    from creditdesk.gui.pages.stack import PAGES
    from creditdesk.gui.tasks import Runner
    from creditdesk.gui.widgets.table import TableView
    from creditdesk.workflows import products

    def settle():
        QTest.qWait(1)
        while any(runner.is_busy for runner in window.findChildren(Runner)):
            QTest.qWait(10)

    start.prepare(QApplication())
    window = start.MainWindow(products.open_workspace(path))
    window.show()
    window.show_desk().panel.record.click()
    texts = [action.text() for menu in window.menuBar().findChildren(QMenu) for action in menu.actions()]
    for name in PAGES:
        window.show_page(name)
        settle()
        page = window.pages.page(name)
        for tabs in page.findChildren(QTabWidget):
            texts += [tabs.tabText(place) for place in range(tabs.count())]
        texts += [button.text() for button in page.findChildren(QAbstractButton)]
        for table in page.findChildren(TableView):
            texts += [text for column in table.source.columns for text in (column.title, column.tip)]
    window.close()
    print(
        json.dumps(
            {"seen": len(texts), "english": sorted({text for text in texts if text and "«" not in text})}
        )
    )


if __name__ == "__main__":
    main(sys.argv[1])
