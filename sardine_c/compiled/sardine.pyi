from collections.abc import Iterable

from sardine_c.compiled.sardine_workspace import Workspace

lanes: int

class SardineObjective(Workspace):
    def curve(self, stock: int, spawners: Iterable[float]) -> list[float]: ...
