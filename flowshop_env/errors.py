"""The errors that users meet, and the checks that raise them."""

import difflib
import importlib
import math
import numbers
from collections.abc import Iterable
from typing import Any


class InputError(ValueError):
    """Data, a name or an argument that cannot be used. The message gives the cause."""


class KeywordError(InputError, TypeError):
    """An unknown keyword. Other libraries probe for keywords, and expect Python's own error and words."""


class MissingExtraError(ImportError):
    """An optional dependency is not installed. The message gives the install command."""


def unknown(what: str, name: object, known: Iterable[str], hint: str = "") -> InputError:
    """Return the error for a name that is none of the `known` ones.

    It suggests the nearest name. Then it gives the `hint`, or else lists all the names. `what` says what was being
    named, such as "method".
    """
    names = list(known)
    close = difflib.get_close_matches(str(name).lower(), names, n=1)
    suggestion = f" Did you mean {close[0]!r}?" if close else ""
    if not hint:
        hint = f"Choose from: {', '.join(names)}." if names else "There are none to choose from."
    return InputError(f"Unknown {what} {name!r}.{suggestion} {hint}")


def one_of(what: str, name: Any, known: Iterable[str]) -> str:
    """Return `name` if it is among the `known` names, and otherwise raise the `InputError` of `unknown`."""
    names = list(known)
    if not isinstance(name, str) or name not in names:
        raise unknown(what, name, names)
    return name


def known_keywords(given: Iterable[str], known: Iterable[str]) -> None:
    """Raise `KeywordError` for the first of the `given` keywords that is not `known`."""
    names = list(known)
    for name in given:
        if name not in names:
            raise KeywordError(f"Got an unexpected keyword argument {name!r}. {unknown('argument', name, names)}")


def whole(what: str, value: Any, least: int, most: float = math.inf) -> int:
    """Return an integer from `least` to `most` as an int. Otherwise raise an `InputError` that names it as `what`."""
    is_integer = isinstance(value, numbers.Integral) and not isinstance(value, bool)
    if not is_integer or not least <= int(value) <= most:
        span = f"of at least {least}" if most == math.inf else f"from {least} to {most:,}"
        raise InputError(f"{what} must be a whole number {span}, not {value!r}.")
    return int(value)


def real(what: str, value: Any, least: float = 0.0, most: float = math.inf) -> float:
    """Return a finite number from `least` to `most` as a float. Otherwise raise an `InputError` that names `what`."""
    is_number = isinstance(value, numbers.Real) and not isinstance(value, bool)
    if not is_number or not math.isfinite(value):
        raise InputError(f"{what} must be a finite number, not {value!r}.")
    if not least <= float(value) <= most:
        span = f"at least {least:g}" if most == math.inf else f"from {least:g} to {most:g}"
        raise InputError(f"{what} must be {span}, not {value!r}.")
    return float(value)


def positive(what: str, value: Any) -> float:
    """Return a finite number above 0 as a float. Otherwise raise an `InputError` that names it as `what`."""
    if real(what, value, -math.inf) <= 0:
        raise InputError(f"{what} must be above 0, not {value!r}.")
    return float(value)


def flag(what: str, value: Any) -> bool:
    """Return True or False, or an equal value, as a bool. Otherwise raise an `InputError` that names it as `what`."""
    if value not in (True, False):
        raise InputError(f"{what} must be True or False, not {value!r}.")
    return bool(value)


def require(module: str, extra: str) -> Any:
    """Import and return a module that an optional `extra` installs. Raise `MissingExtraError` if it is absent."""
    try:
        return importlib.import_module(module)
    except ModuleNotFoundError as error:
        raise MissingExtraError(
            f'This needs {error.name}, from an extra: run pip install ".[{extra}]" in a clone of flowshop-env.'
        ) from None
