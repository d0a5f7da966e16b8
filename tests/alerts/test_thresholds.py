"""A threshold is a named constant, with its reason beside it."""

import ast
from pathlib import Path

import pumpmon

ROOT = Path(pumpmon.__file__).parent


def numbers_in(node):
    """Other than 0 and 1, an index or an exponent."""
    if isinstance(node, ast.Subscript):
        return numbers_in(node.value)
    if isinstance(node, ast.BinOp) and isinstance(node.op, ast.Pow):
        return numbers_in(node.left)
    if isinstance(node, ast.Constant):
        return [node] if type(node.value) in (int, float) and node.value not in (0, 1) else []
    return [number for child in ast.iter_child_nodes(node) for number in numbers_in(child)]


def test_no_comparison_in_the_alerts_or_the_diagnosis_holds_a_bare_number():
    files = [file for package in ("alerts", "diagnosis") for file in (ROOT / package).rglob("*.py")]
    bare = [
        f"{file.relative_to(ROOT)}:{number.lineno}: {number.value}"
        for file in files
        for node in ast.walk(ast.parse(file.read_text(encoding="utf-8")))
        if isinstance(node, ast.Compare)
        for number in numbers_in(node)
    ]
    assert files
    assert bare == []
