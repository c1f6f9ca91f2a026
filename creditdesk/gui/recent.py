"""The workspaces that were opened last on this computer."""

from creditdesk.gui import messages

_MOST = 8


def recent_workspaces() -> list[str]:
    return str(messages.preferences().value("recent", "")).splitlines()


def remember_workspace(location: str) -> None:
    others = [other for other in recent_workspaces() if other != location]
    messages.preferences().setValue("recent", "\n".join([location, *others][:_MOST]))
