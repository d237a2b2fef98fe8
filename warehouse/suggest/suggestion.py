"""A suggested setting, and how suggestions are written into the settings file."""

import json
import re
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace
from typing import Any

import yaml

from data_contracts.errors import SETTINGS_FILE, InputError, Problem
from data_contracts.settings.loading import TextLoader

Key = tuple[str, ...]
PLAIN = re.compile(r"[^\W\d][\w ./'()-]*[\w.)]|[^\W\d]")
YAML_WORDS = {"null", "true", "false", "yes", "no", "on", "off", "y", "n"}


@dataclass(frozen=True)
class Suggestion:
    """A setting with its evidence, or a question with a draft of the setting that answers it.

    A question that no one setting answers has no key. A list of aliases adds to the one that is there.
    """

    key: Key
    value: object
    evidence: str
    sure: bool = True


def as_yaml(value: object) -> str:
    """Return the value as YAML on one line."""
    if isinstance(value, dict):
        return "{" + ", ".join(f"{as_yaml(key)}: {as_yaml(entry)}" for key, entry in value.items()) + "}"
    if isinstance(value, list):
        return f"[{', '.join(map(as_yaml, value))}]"
    if isinstance(value, str) and PLAIN.fullmatch(value) and value.lower() not in YAML_WORDS:
        return value
    quoted = json.dumps(value, ensure_ascii=False)
    return "".join(letter if letter.isprintable() else f"\\U{ord(letter):08x}" for letter in quoted)


def yaml_lines(suggestions: Iterable[Suggestion]) -> Iterator[str]:
    """Yield the suggestions as one YAML document, with the evidence in comments."""
    tree: dict[str, Any] = {}
    for each in suggestions:
        group = tree
        for name in each.key[:-1]:
            group = group.setdefault(name, {})
        group[each.key[-1]] = each

    def lines(group: dict[str, Any], indent: str) -> Iterator[str]:
        for name, entry in group.items():
            if isinstance(entry, Suggestion):
                yield f"{indent}{as_yaml(name)}: {as_yaml(entry.value)}  # {' '.join(entry.evidence.split())}"
            else:
                yield f"{indent}{as_yaml(name)}:"
                yield from lines(entry, f"{indent}  ")

    return lines(tree, "")


def merged(text: str, suggestions: Iterable[Suggestion]) -> str:
    """Return the settings file's text with the suggestions added. Nothing that it has is changed.

    The text is edited in place, because a YAML writer would also lay the user's own lines out anew.
    """
    wanted = _values(text)
    try:
        for each in suggestions:
            wanted = _with_value(wanted, each.key, _values(as_yaml(each.value)))
            text = _inserted(text if text.endswith("\n") else f"{text}\n", each.key, each.value)
        if _values(text) == wanted:
            return text
    except yaml.YAMLError:
        pass
    message = "The settings cannot be added without changing others, perhaps through a YAML anchor."
    hint = "Nothing was written. Paste them from `railbalance suggest DIR`."
    raise InputError(Problem(message, hint, SETTINGS_FILE))


def applied(text: str, suggestions: Iterable[Suggestion]) -> str:
    """Return the same settings as `merged` does, without the file's comments and layout."""
    values = _values(text)
    for each in suggestions:
        values = _with_value(values, each.key, _values(as_yaml(each.value)))
    return yaml.safe_dump(values, sort_keys=False)


def keeping_given(text: str, suggestions: Iterable[Suggestion]) -> Iterator[Suggestion]:
    """Yield the suggestions, but as questions where they would replace a value in the settings file."""
    values = _values(text)
    for each in suggestions:
        group = values
        for name in each.key[:-1]:
            group = group.get(name) or {}
        if each.sure and "also_known_as" not in each.key and each.key[-1] in group:
            question = f"The setting has another value, which does not fit. Change it? Here {each.evidence}."
            yield replace(each, evidence=question, sure=False)
        else:
            yield each


def _values(text: str) -> Any:
    return yaml.load(text, TextLoader)


def _with_value(old: Any, key: Key, value: Any) -> Any:
    if key:
        return {**(old or {}), key[0]: _with_value((old or {}).get(key[0]), key[1:], value)}
    return value if old is None else [*(old if isinstance(old, list) else [old]), *value]


def _inserted(text: str, key: Key, value: Any) -> str:
    node: Any = yaml.compose(text, TextLoader)
    parent_key = None
    while key and isinstance(node, yaml.MappingNode):
        entry = next((entry for entry in node.value if entry[0].value == key[0]), None)
        if entry is None:
            break
        (parent_key, node), key = entry, key[1:]
    start, end = node.start_mark.index, node.end_mark.index
    nested = value
    for name in reversed(key):
        nested = {name: nested}
    if isinstance(node, yaml.ScalarNode):
        if not node.tag.endswith(":null"):
            return f"{text[:start]}[{text[start:end]}, {as_yaml(nested)[1:]}{text[end:]}"
        if key and start == end and parent_key:
            return _with_lines(text, end, key, value, parent_key.start_mark.column + 2)
        return f"{text[:start]}{' ' * (start == end)}{as_yaml(nested)}{text[end:]}"
    if node.flow_style:
        at = _last(node.value[-1]).end_mark.index if node.value else end - 1
        return f"{text[:at]}{', ' * bool(node.value)}{as_yaml(nested)[1:-1]}{text[at:]}"
    last = node
    while isinstance(last, yaml.CollectionNode) and not last.flow_style:
        last = _last(last.value[-1])
    # A block scalar ends at the start of the next line.
    at = last.end_mark.index - (last.end_mark.column == 0)
    if key:
        return _with_lines(text, at, key, value, node.value[0][0].start_mark.column)
    at = text.index("\n", at) + 1
    return (
        text[:at]
        + "".join(f"{' ' * node.start_mark.column}- {as_yaml(each)}\n" for each in value)
        + text[at:]
    )


def _last(entry: Any) -> Any:
    return entry[1] if isinstance(entry, tuple) else entry


def _with_lines(text: str, after: int, key: Key, value: object, column: int) -> str:
    at = text.index("\n", after) + 1
    lines = "\n".join(f"{' ' * (column + 2 * depth)}{as_yaml(name)}:" for depth, name in enumerate(key))
    return f"{text[:at]}{lines} {as_yaml(value)}\n{text[at:]}"
