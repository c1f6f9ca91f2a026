"""Reading the settings that name columns."""

from creditdesk.engine.errors import CreditDeskError, suggestion
from creditdesk.engine.fields.schema import Role, Schema
from creditdesk.engine.text import match_key
from creditdesk.language import tr


def pieces(text: str | None, separator: str) -> list[str]:
    return [piece.strip() for piece in (text or "").split(separator) if piece.strip()]


def named_columns(text: str | None, schema: Schema, setting: str) -> list[str]:
    """From "A, B, C..F". A range is in the file's order, and passes over whatever is not scored."""
    groups = schema.columns_with(Role.GROUP)
    scored = [name for name in schema.offered or schema.names if name not in groups]
    places = {match_key(name): place for place, name in enumerate(scored)}
    roles = {match_key(name): role for name, role in schema.roles.items()}

    def place_of(name: str) -> int:
        key = match_key(name)
        if key in places:
            return places[key]
        raise CreditDeskError(
            tr(
                "The setting '{setting}' names '{name}', but its role is '{role}', and only characteristics "
                "can be used.",
                setting=setting,
                name=name.strip(),
                role=roles[key],
            )
            if key in roles
            else tr(
                "The setting '{setting}' names '{name}', but there is no such characteristic.{suggestion}",
                setting=setting,
                name=name.strip(),
                suggestion=suggestion(name, scored),
            )
        )

    if text and match_key(text) in places:  # a name may hold a comma
        return [scored[place_of(text)]]
    found: list[str] = []
    for piece in pieces(text, ","):
        ends = [place_of(end) for end in ([piece] if match_key(piece) in places else piece.split("..", 1))]
        found += scored[min(ends) : max(ends) + 1]
    return list(dict.fromkeys(found))


def named_pairs(text: str | None, schema: Schema, setting: str) -> list[tuple[str, str]]:
    """From "A*B, C*D"."""
    pairs = []
    for piece in pieces(text, ","):
        sides = [named_columns(side, schema, setting) for side in piece.split("*")]
        if [len(side) for side in sides] != [1, 1]:
            raise CreditDeskError(
                tr(
                    "The setting '{setting}' takes pairs of columns, such as 'arrears*income', not '{piece}'.",
                    setting=setting,
                    piece=piece,
                )
            )
        pairs.append((sides[0][0], sides[1][0]))
    return list(dict.fromkeys(pairs))
