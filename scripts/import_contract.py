"""The import-linter contract that keeps packages to each other's interfaces. `pyproject.toml` switches it on."""

from importlib import import_module

from grimp import ImportGraph
from importlinter import Contract, ContractCheck, fields, output


class InterfaceContract(Contract):
    """A package may import only those modules of another that the other lists in `__all__`.

    Below a listed module, names with a leading underscore stay private.
    """

    container = fields.StringField()

    def check(self, graph: ImportGraph, verbose: bool) -> ContractCheck:
        breaches = [
            f"{importer} -> {imported}"
            for package in sorted(graph.find_children(str(self.container)))
            for imported in sorted(graph.find_descendants(package))
            if not _is_offered(package, imported)
            for importer in sorted(graph.find_modules_that_directly_import(imported))
            if not f"{importer}.".startswith(f"{package}.")
        ]
        return ContractCheck(kept=not breaches, metadata={"breaches": breaches})

    def render_broken_contract(self, check: ContractCheck) -> None:
        for breach in check.metadata["breaches"]:
            output.print_error(breach)


def _is_offered(package: str, module: str) -> bool:
    names = module.removeprefix(f"{package}.").split(".")
    return names[0] in import_module(package).__all__ and not any(name.startswith("_") for name in names)
