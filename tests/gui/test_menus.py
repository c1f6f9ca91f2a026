from importlib import import_module

from creditdesk.gui import menus


def test_every_item_of_the_workspace_menu_leads_to_a_function():
    for group in menus._ADMINISTRATION:
        for module, function in group.values():
            assert callable(getattr(import_module(f"creditdesk.gui.admin.{module}"), function))
