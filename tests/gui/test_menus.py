from importlib import import_module

from PySide6.QtGui import QAction
from PySide6.QtWidgets import QMenu

from creditdesk.gui import menus


def test_every_item_of_the_workspace_menu_leads_to_a_function():
    for group in menus._ADMINISTRATION:
        for module, function in group.values():
            assert callable(getattr(import_module(f"creditdesk.gui.admin.{module}"), function))


def test_macos_moves_only_about_and_quit_to_the_application_menu(window):
    every_menu = [menu for menu in window.menuBar().findChildren(QMenu) if menu.title()]
    for menu in every_menu:
        menu.aboutToShow.emit()
    roles = {
        action.text(): action.menuRole() for menu in every_menu for action in menu.actions() if action.text()
    }
    assert roles["About this &page"] is QAction.MenuRole.NoRole
    assert {text: role for text, role in roles.items() if role is not QAction.MenuRole.NoRole} == {
        "&Quit": QAction.MenuRole.QuitRole,
        "&About CreditDesk": QAction.MenuRole.AboutRole,
    }
