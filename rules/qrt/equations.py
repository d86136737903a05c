"""The notation of `rules.csv`. Python's parser builds the tree, and only the nodes named here are ever evaluated."""

import ast
import operator
import re
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Literal

from rules.law import Law
from rules.qrt.formulas import FORMULAS
from rules.qrt.intervals import Interval, through_rising
from schemas.qrt.templates import Address

Relation = Literal["=", "<=", ">="]
Cells = Mapping[Address, Interval]

_CELL = re.compile(r"S\.\d\d\.\d\d:R\d{4}:C\d{4}")
_RELATIONS: tuple[Relation, ...] = ("=", "<=", ">=")
_OPERATORS: dict[type[ast.operator], Callable[[Interval, Interval], Interval]] = {
    ast.Add: operator.add,
    ast.Sub: operator.sub,
    ast.Mult: operator.mul,
    ast.Div: operator.truediv,
}
_BLANK = Interval.exact(0.0)


class NoDate(Exception):
    """The equation reads the law, and no valuation date says which edition."""


@dataclass(frozen=True, eq=False)
class Equation:
    left: ast.expr
    relation: Relation
    right: ast.expr
    cells: tuple[Address, ...]  # in the order written
    subject: Address | None  # the left side, where that is one cell

    def sides(self, cells: Cells, law: Law | None) -> tuple[Interval, Interval]:
        return self._evaluate(self.left, cells, law), self._evaluate(self.right, cells, law)

    def holds(self, left: Interval, right: Interval) -> bool:
        if self.relation == "=":
            return left.overlaps(right)
        return left.can_be_at_most(right) if self.relation == "<=" else right.can_be_at_most(left)

    def _evaluate(self, node: ast.expr, cells: Cells, law: Law | None) -> Interval:
        match node:
            case ast.Subscript(slice=ast.Constant(value=int(index))):
                return cells.get(self.cells[index], _BLANK)
            case ast.BinOp(left, op, right) if type(op) in _OPERATORS:
                return _OPERATORS[type(op)](self._evaluate(left, cells, law), self._evaluate(right, cells, law))
            case ast.Constant(value=int(number) | float(number)):
                return Interval.exact(number)
            case ast.Attribute(ast.Attribute(ast.Name("law"), table), parameter):
                return Interval.exact(_dated(law).value(table, parameter=parameter).value)
            case ast.Call(ast.Name("if_blank"), [ast.Subscript(slice=ast.Constant(value=int(index))), default]):
                return cells.get(self.cells[index]) or self._evaluate(default, cells, law)
            case ast.Call(ast.Name("min" | "max" as name), arguments):
                values = [self._evaluate(argument, cells, law) for argument in arguments]
                return through_rising(min if name == "min" else max, values)
            case ast.Call(ast.Name(name), arguments) if name in FORMULAS:
                return FORMULAS[name](_dated(law), [self._evaluate(argument, cells, law) for argument in arguments])
        raise ValueError(f"not in the notation of the template rules: {ast.unparse(node)}")


def parse_equation(text: str) -> Equation:
    names = list(dict.fromkeys(_CELL.findall(text)))
    relation = next(relation for relation in _RELATIONS if f" {relation} " in text)
    left, right = _CELL.sub(lambda cell: f"cell[{names.index(cell[0])}]", text).split(f" {relation} ")
    cells = tuple(map(Address.parse, names))
    subject = cells[0] if left == "cell[0]" else None
    return Equation(ast.parse(left, mode="eval").body, relation, ast.parse(right, mode="eval").body, cells, subject)


def _dated(law: Law | None) -> Law:
    if law is None:
        raise NoDate
    return law
