"""Joins firmware modules into one for a board: constants become numbers and small functions are written out.

MicroPython folds `const` only within a file, and a call into another file costs more, so this is what lets
the source be many small files without paying for it on every byte.
"""

import ast
import copy
import operator
from collections.abc import Callable, Iterable
from pathlib import Path

import fivepin_firmware
from fivepin.image.inliner import InlineError, Inliner

_PACKAGE = fivepin_firmware.__name__
_HOST_ONLY = ("typing", "collections.abc", "__future__", f"{_PACKAGE}.portable")
_POINTERS = ("ptr8", "ptr16", "ptr32", "uint")
_VIPER_TYPES = (*_POINTERS, "int", "bool")
_OPERATORS: dict[type[ast.AST], Callable[..., int]] = {
    ast.Add: operator.add,
    ast.Sub: operator.sub,
    ast.Mult: operator.mul,
    ast.FloorDiv: operator.floordiv,
    ast.LShift: operator.lshift,
    ast.BitOr: operator.or_,
    ast.USub: operator.neg,
}


def link(entry: str, exports: Iterable[str], viper: bool) -> str:
    """The source of one module with `exports` and all that they need. `entry` is like "viper_port.main"."""
    program = _Program(viper)
    program.add(f"{_PACKAGE}.{entry}")
    inliner = Inliner({name: copy.deepcopy(function) for name, function in program.inline.items()})
    for function in program.hot:
        inliner.generic_visit(function)
        if not viper:
            _DropCasts().visit(function)
    module = ast.Module(_needed(program.statements, set(exports)), [])
    return ("import micropython\n" if viper else "") + ast.unparse(ast.fix_missing_locations(module)) + "\n"


class _Program:
    def __init__(self, viper: bool) -> None:
        self.viper = viper
        self.statements: list[ast.stmt] = []
        self.inline: dict[str, ast.FunctionDef] = {}
        self.hot: list[ast.FunctionDef] = []
        self._constants: dict[str, dict[str, int]] = {}
        self._homes: dict[str, str] = {}

    def add(self, module: str) -> dict[str, int]:
        """Returns the module's constants, by the dotted names that it uses for them."""
        if module not in self._constants:
            constants = self._constants.setdefault(module, {})
            for statement in ast.parse(_path_of(module).read_text(encoding="utf-8")).body:
                self._add_statement(statement, module, constants)
        return self._constants[module]

    def _add_statement(self, statement: ast.stmt, module: str, constants: dict[str, int]) -> None:
        if isinstance(statement, ast.If) and ast.unparse(statement.test) in ("VIPER", "TYPE_CHECKING"):
            taken = self.viper and ast.unparse(statement.test) == "VIPER"
            for inner in statement.body if taken else statement.orelse:
                self._add_statement(inner, module, constants)
        elif isinstance(statement, ast.ImportFrom) and statement.module in _HOST_ONLY:
            pass
        elif isinstance(statement, ast.ImportFrom) and str(statement.module).startswith(_PACKAGE):
            self._import(statement, constants)
        elif not _is_docstring(statement) and not _take_constants(statement, "", constants):
            for simplified in _Simplify(constants, self).visit(ast.Module([statement], [])).body:
                self._define(simplified, module)

    def _import(self, statement: ast.ImportFrom, constants: dict[str, int]) -> None:
        for alias in statement.names:
            if _path_of(f"{statement.module}.{alias.name}").is_file() and alias.name.islower():
                theirs = self.add(f"{statement.module}.{alias.name}")
                constants.update({f"{alias.name}.{name}": value for name, value in theirs.items()})
            else:
                theirs = self.add(str(statement.module))
                constants.update({n: value for n, value in theirs.items() if n.split(".")[0] == alias.name})

    def _define(self, statement: ast.stmt, module: str) -> None:
        if isinstance(statement, ast.Import | ast.ImportFrom):
            if ast.dump(statement) in map(
                ast.dump, filter(lambda s: type(s) is type(statement), self.statements)
            ):
                return
        else:
            for name in _defined_by(statement):
                if self._homes.setdefault(name, module) != module:
                    raise InlineError(f"{name} is defined in both {self._homes[name]} and {module}")
        self.statements.append(statement)


class _Simplify(ast.NodeTransformer):
    """Puts in the constants, and takes out docstrings and the annotations that viper does not read."""

    def __init__(self, constants: dict[str, int], program: _Program) -> None:
        self._constants = constants
        self._program = program

    def visit_Name(self, node: ast.Name | ast.Attribute) -> ast.AST:
        value = self._constants.get(ast.unparse(node))
        if value is None:
            return self.generic_visit(node)
        return ast.Constant(value) if value >= 0 else ast.UnaryOp(ast.USub(), ast.Constant(-value))

    visit_Attribute = visit_Name

    def visit_Expr(self, node: ast.Expr) -> ast.AST | None:
        return None if _is_docstring(node) else self.generic_visit(node)

    def visit_AnnAssign(self, node: ast.AnnAssign) -> ast.AST | None:
        return node.value and self.generic_visit(ast.Assign([node.target], node.value, lineno=node.lineno))

    def visit_Assign(self, node: ast.Assign) -> ast.AST | list[ast.AST]:
        """`ast.unparse` would write `a, b = (c, d)`, and for that MicroPython allocates a tuple."""
        self.generic_visit(node)
        targets, values = node.targets[0], node.value
        if not (isinstance(targets, ast.Tuple) and isinstance(values, ast.Tuple) and len(node.targets) == 1):
            return node
        read = {ast.unparse(inner) for inner in ast.walk(values) if isinstance(inner, ast.expr)}
        if any(ast.unparse(target) in read for target in targets.elts):
            return node
        pairs = zip(targets.elts, values.elts, strict=True)
        return [ast.Assign([target], value, lineno=node.lineno) for target, value in pairs]

    def visit_ClassDef(self, node: ast.ClassDef) -> ast.AST:
        self.generic_visit(node)
        node.body = node.body or [ast.Pass()]
        return node

    def visit_FunctionDef(self, node: ast.FunctionDef) -> ast.AST:
        marks = {ast.unparse(decorator) for decorator in node.decorator_list} & {
            "inline",
            "micropython.viper",
        }
        keep_types = bool(marks) and self._program.viper
        for argument in ast.walk(node.args):
            if isinstance(argument, ast.arg):
                argument.annotation = _viper_type(argument.annotation) if keep_types else None
        node.returns = _viper_type(node.returns) if keep_types else None
        self.generic_visit(node)
        node.body = node.body or [ast.Pass()]
        if marks:
            node.decorator_list = [ast.Name("micropython.viper", ast.Load())] if self._program.viper else []
            self._program.hot.append(node)
        if "inline" in marks:
            self._program.inline[node.name] = node
        return node


class _DropCasts(ast.NodeTransformer):
    def visit_Call(self, node: ast.Call) -> ast.AST:
        self.generic_visit(node)
        return node.args[0] if isinstance(node.func, ast.Name) and node.func.id in _VIPER_TYPES else node


def _path_of(module: str) -> Path:
    return Path(fivepin_firmware.__file__).parent.joinpath(*module.split(".")[1:]).with_suffix(".py")


def _viper_type(annotation: ast.expr | None) -> ast.expr | None:
    return annotation if isinstance(annotation, ast.Name) and annotation.id in _VIPER_TYPES else None


def _is_docstring(statement: ast.stmt) -> bool:
    return isinstance(statement, ast.Expr) and isinstance(statement.value, ast.Constant)


def _is_constant(statement: ast.stmt) -> bool:
    return isinstance(statement, ast.Assign) and ast.unparse(statement.value).startswith("const(")


def _take_constants(statement: ast.stmt, prefix: str, constants: dict[str, int]) -> bool:
    """Records `NAME = const(...)`, or a class of nothing else."""
    if isinstance(statement, ast.ClassDef):
        fields = [inner for inner in statement.body if not _is_docstring(inner)]
        if not fields or not all(map(_is_constant, fields)):
            return False
        return all(_take_constants(field, f"{statement.name}.", constants) for field in fields)
    if not _is_constant(statement):
        return False
    assert isinstance(statement, ast.Assign) and isinstance(statement.value, ast.Call)
    constants[prefix + ast.unparse(statement.targets[0])] = _evaluate(statement.value.args[0], constants)
    return True


def _evaluate(node: ast.expr, constants: dict[str, int]) -> int:
    if isinstance(node, ast.BinOp):
        return _OPERATORS[type(node.op)](_evaluate(node.left, constants), _evaluate(node.right, constants))
    if isinstance(node, ast.UnaryOp):
        return _OPERATORS[type(node.op)](_evaluate(node.operand, constants))
    return int(ast.literal_eval(node)) if isinstance(node, ast.Constant) else constants[ast.unparse(node)]


def _defined_by(statement: ast.stmt) -> set[str]:
    if isinstance(statement, ast.FunctionDef | ast.ClassDef):
        return {statement.name}
    if isinstance(statement, ast.Import | ast.ImportFrom):
        return {(alias.asname or alias.name).split(".")[0] for alias in statement.names}
    targets = statement.targets if isinstance(statement, ast.Assign) else []
    return {node.id for target in targets for node in ast.walk(target) if isinstance(node, ast.Name)}


def _needed(statements: list[ast.stmt], names: set[str]) -> list[ast.stmt]:
    """Native code takes RAM, so what nothing calls is left out."""
    defined = [_defined_by(statement) for statement in statements]
    kept: set[int] = set()
    while new := {at for at, found in enumerate(defined) if at not in kept and (found & names or not found)}:
        kept |= new
        names |= {node.id for at in new for node in ast.walk(statements[at]) if isinstance(node, ast.Name)}
    return [statements[at] for at in sorted(kept)]
