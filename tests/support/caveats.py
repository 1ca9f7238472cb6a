"""The warnings that the analyses can give, read from their source."""

import ast
import re

from tests.support.processes import ROOT

_CODE = re.compile(r"[a-z]+(_[a-z0-9]+)+")
_VERBS = (
    "add|check|compare|correct|count|delete|fit|give|import|list|merge|move|name|post|put|raise|"
    "record|remove|run|sample|send|set|simplify|spread|survey|test|try|type|upload|use|vary|widen"
)
_ASKS = re.compile(
    rf"(^|[.}}] ?)({_VERBS.title()}) (?!of|is\b)|(:|;|,|, so|, or|, and) ({_VERBS}) (?!of|is\b)"
)


def asks(message):
    """Whether a sentence or a clause starts with a verb that tells the reader to do something."""
    return bool(_ASKS.search(message))


def written():
    """Each code with a message, in which `{}` stands for what is filled in."""
    for path in sorted((ROOT / "app" / "analyses").rglob("*.py")):
        nodes = list(ast.walk(ast.parse(path.read_text(encoding="utf-8"))))
        assigned = [node for node in nodes if isinstance(node, ast.Assign)]
        for code, message in (pair for node in nodes for pair in _pairs(node)):
            if isinstance(code, ast.Constant) and _CODE.fullmatch(str(code.value)):
                text = _text(_value_of(message, assigned))
                if re.search(r"\w \w.*\.(\s|$|{)", text):
                    yield code.value, text


def _pairs(node):
    match node:
        case ast.Assign(targets=[ast.Subscript(slice=code)], value=message):
            yield code, message
        case ast.Dict(keys=codes, values=messages):
            yield from zip(codes, messages, strict=True)
        case ast.Call(args=[code, message, *_]) | ast.Tuple(elts=[code, message]):
            yield code, message
        case ast.Tuple(elts=[code, _, message]):
            yield code, message
        case ast.Call(keywords=keywords):
            named = {each.arg: each.value for each in keywords}
            if "code" in named and "message" in named:
                yield named["code"], named["message"]


def _value_of(node, assigned):
    if not isinstance(node, ast.Name):
        return node
    own = [each for each in assigned if getattr(each.targets[0], "id", "") == node.id]
    earlier = [each for each in own if each.lineno < node.lineno]
    return max(earlier, key=lambda each: each.lineno).value if earlier else node


def _text(node):
    if isinstance(node, ast.Constant):
        return node.value if isinstance(node.value, str) else ""
    if isinstance(node, ast.Compare):
        return ""
    if isinstance(node, ast.FormattedValue):
        return "{}"
    return "".join(map(_text, ast.iter_child_nodes(node)))
