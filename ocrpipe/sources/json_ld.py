"""Read IIIF's JSON, in which one thing may be a list, and a key may begin with @."""

from typing import Any

Node = dict[str, Any]


def nodes_of(value: object) -> list[Node]:
    """Return the JSON objects in `value`, which is one or a list of them."""
    values = value if isinstance(value, list) else [value]
    return [each for each in values if isinstance(each, dict)]


def first_node(value: object) -> Node:
    """Return the first JSON object in `value`, or an empty one."""
    return next(iter(nodes_of(value)), {})


def text_of(node: Node, key: str) -> str:
    """Return the text under `key` or `@key`, or "" if there is none."""
    value = node.get(key) or node.get(f"@{key}")
    return value.strip() if isinstance(value, str) else ""
