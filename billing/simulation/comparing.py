"""Where a result differs from what its scenario expects."""

from collections.abc import Iterator

from billing.simulation.scenario import Result


def differences(expected: Result, actual: Result) -> list[str]:
    return list(_compare("", _comparable(expected), _comparable(actual)))


def _comparable(result: Result) -> dict[str, object]:
    return {**result.model_dump(), "held": ", ".join(sorted(result.held)) or None}


def _compare(place: str, expected: object, actual: object) -> Iterator[str]:
    if isinstance(expected, dict) and isinstance(actual, dict):
        for key in {**expected, **actual}:
            inner = f"{place} > {key}" if place else str(key)
            yield from _compare(inner, expected.get(key), actual.get(key))
    elif expected != actual:
        yield f"{place}: expected {_shown(expected)}, got {_shown(actual)}"


def _shown(value: object) -> str:
    if isinstance(value, dict):
        return f"an invoice of {value['total']}"
    return "nothing" if value is None else str(value)
