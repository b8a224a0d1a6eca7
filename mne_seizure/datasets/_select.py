"""Check the names by which users ask for part of a data set."""

from collections.abc import Iterable, Mapping

from .._utils import list_names

Names = str | int | Iterable[str | int] | None


def resolve(names: Names, known: Mapping[str, str], what: str) -> list[str]:
    """Turn names into the values of ``known``, once each; None asks for them all."""
    if names is None:
        return list(dict.fromkeys(known.values()))
    if isinstance(names, str) or not isinstance(names, Iterable):
        names = [names]
    folded = {alias.casefold(): name for alias, name in known.items()}
    asked = [str(name) for name in names]
    if unknown := [name for name in asked if name.casefold() not in folded]:
        raise ValueError(
            f"Unknown {what}: {list_names(unknown)}. Choose from "
            f"{list_names(dict.fromkeys(known.values()))}."
        )
    if not asked:
        raise ValueError(f"The list of {what} is empty.")
    return list(dict.fromkeys(folded[name.casefold()] for name in asked))
