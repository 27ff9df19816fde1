"""A fitted model in a few lines."""

import html
from typing import Any

from bnf._fitted import Fitted
from bnf._training import names_in


def _plain(value: Any) -> str:
    if isinstance(value, dict):
        return ", ".join(f"{key} {_plain(item)}" for key, item in value.items())
    return ", ".join(map(_plain, value)) or "none" if isinstance(value, list) else str(value)


def _title(state: Fitted) -> str:
    kind, units = state.facts["settings"]["model"]["type"], state.data["units"]
    name = "default" if kind == "auto" else kind
    targets = _plain(state.variables or state.data["target"])
    return f"{name} model of {targets}" + (f" ({_plain(units)})" if units else "")


def _lines(state: Fitted) -> list[tuple[str, str]]:
    facts = state.facts
    lines = [("rows", f"{facts['rows']:,}")] if facts["rows"] else []
    lines.append(("sites", f"{facts['sites']:,}"))
    if state.time_column:
        lines.append(
            ("period", f"{facts['first']} to {facts['last']}, in steps of {facts['step']}")
        )
    for role in ("time", "space", "site", "target", "exogenous", "exposure", "offset"):
        if names := names_in(state.data.get(role)):
            reason = state.guessed.get(role)
            lines.append((role, ", ".join(names) + (f" (guessed: {reason})" if reason else "")))
    if state.unused:
        lines.append(("not used", _plain(state.unused)))
    return lines + [(what, _plain(choice)) for what, choice in (facts["choices"] or {}).items()]


def summary_text(state: Fitted) -> str:
    lines = _lines(state)
    width = max(len(name) for name, _ in lines)
    return "\n".join([_title(state), *(f"  {name:<{width}}  {text}" for name, text in lines)])


def summary_html(state: Fitted) -> str:
    left = 'style="text-align: left"'
    rows = "".join(
        f"<tr><th {left}>{html.escape(name)}</th><td {left}>{html.escape(text)}</td></tr>"
        for name, text in _lines(state)
    )
    return f"<p><b>{html.escape(_title(state))}</b></p><table>{rows}</table>"
