"""What folders from an earlier `henon init` import: they hold copies of rules and scripts.

Nothing else may use this. Each former module is a view of today's packages.
"""

import importlib
import math
from importlib.machinery import ModuleSpec
from pathlib import Path
from types import ModuleType
from typing import Any

_MOVED = {
    "engine": ("configfile_flags", "local_profile", "job_states"),
    "cluster": ("launchers", "resources"),
    "gadget2": ("gadget", "gadget.build", "gadget.source", "gadget.initial"),
    "methods": ("runs", "simulate"),
    "plan": ("figures", "inventory", "loading", "report_task", "revisions"),
    "measure.measurements": ("measurements",),
    "report": ("drawing",),
}
_HOMES = {
    f"{__package__}.{old}": f"{__package__}.{new}" for new, olds in _MOVED.items() for old in olds
} | {"vlasphere.commands": "vlasphere.cli"}
_RENAMED = {
    "configfile_flags.restart_if_unreadable": "mend_command_line",
    "job_states.install": "install_job_states",
    "build.build": "build_gadget",
    "source.fetch": "fetch_gadget",
    "revisions.label": "revision_label",
}


def _today(name: str) -> Any:
    return importlib.import_module(f"{__package__}.{name}")


def _simulate(run: Any, folder: Path, *rest: Any) -> None:
    *inputs, allocation = rest
    run.simulate(_today("methods").Workplace(folder, allocation, *inputs))


def _export_to_jobs(*arguments: Any) -> None:
    _today("engine").put_python_on_path()
    _today("cluster").export_to_jobs(*arguments)


class _Request:
    def __init__(self, *arguments: Any) -> None:
        self._asked = asked = _today("cluster").request(*arguments)
        self.mb_per_core = math.ceil(asked.mb_per_node / (asked.ranks_per_node * asked.threads))

    def __getattr__(self, name: str) -> Any:
        return getattr(self._asked, name)


_ADAPTED = {
    **{f"simulate.run_{name}": _simulate for name in ("vlasov", "gadget", "shell_code")},
    "initial.write_sample": lambda sample, folder: sample.write(folder),
    "launchers.export_to_jobs": _export_to_jobs,
    "resources.request": _Request,
}


class Forwarder:
    """An import hook, which Python asks only for modules that it cannot find."""

    def find_spec(self, name: str, *_: Any) -> ModuleSpec | None:
        loader: Any = self
        return ModuleSpec(name, loader, is_package=True) if name in _HOMES else None

    def create_module(self, spec: ModuleSpec) -> None:
        return None

    def exec_module(self, module: ModuleType) -> None:
        if module.__name__.endswith(".gadget"):
            # It held only modules.
            return
        home = importlib.import_module(_HOMES[module.__name__])

        def find(name: str) -> Any:
            key = f"{module.__name__.rpartition('.')[2]}.{name}"
            return _ADAPTED.get(key) or getattr(home, _RENAMED.get(key, name))

        vars(module)["__getattr__"] = find
