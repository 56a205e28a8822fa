"""Finds the line of a study file that an error message's key refers to."""

import re

_KEY = r"""(?:[\w-]+|"[^"]*"|'[^']*')"""
_START = re.compile(rf"\s*(\[*)\s*({_KEY}(?:\s*\.\s*{_KEY})*)\s*[\]=]")


def with_line(problem: str, label: str, text: str) -> str:
    """Turn the message "label: key: fault" into "label: line 7: key: fault"."""
    named = re.match(rf"{re.escape(label)}: ([^\s:]+): ", problem)
    line = named and line_of(re.findall(r"[^.\[\]]+", re.sub(r"\[\d+]", "", named[1])), text)
    return f"{label}: line {line}: {problem[len(label) + 2 :]}" if line else problem


def line_of(key: list[str], text: str) -> int:
    """The number of the first line that matches the most leading parts of `key`; or 0."""
    section, best = list[str](), (0, 0)
    for number, line in enumerate(text.split("\n"), 1):
        if match := _START.match(line[:500]):
            own = [part.strip("\"'") for part in re.findall(_KEY, match[2])]
            section = own if match[1] else section
            path = ".".join(own if match[1] else section + own).split(".")
            shared = min(len(path), len(key))
            if path[:shared] == key[:shared] and shared > best[0]:
                best = shared, number
    return best[1]
