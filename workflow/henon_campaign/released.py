"""What folders from an earlier `henon init` import: they hold copies of rules and scripts.

Nothing else may use this. Each former module is a view of today's packages.
"""

import math
import sys
from functools import partial
from importlib import import_module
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


def _simulate(run: Any, folder: Path, *rest: Any) -> None:
    *inputs, allocation = rest
    run.simulate(import_module(".methods", __package__).Workplace(folder, allocation, *inputs))


def _export_to_jobs(*arguments: Any) -> None:
    import_module(".engine", __package__).put_python_on_path()
    import_module(".cluster", __package__).export_to_jobs(*arguments)


class _Request:
    def __init__(self, *arguments: Any) -> None:
        self._asked = asked = import_module(".cluster", __package__).request(*arguments)
        self.mb_per_core = math.ceil(asked.mb_per_node / (asked.ranks_per_node * asked.threads))

    def __getattr__(self, name: str) -> Any:
        return getattr(self._asked, name)


_ADAPTED = {
    **{f"simulate.run_{name}": _simulate for name in ("vlasov", "gadget", "shell_code")},
    "initial.write_sample": lambda sample, folder: sample.write(folder),
    "launchers.export_to_jobs": _export_to_jobs,
    "resources.request": _Request,
}


def _find(old: str, new: str, name: str) -> Any:
    key = f"{old.rpartition('.')[2]}.{name}"
    # The package `gadget` held only modules.
    if name.startswith("__") or old.endswith(".gadget"):
        raise AttributeError(name)
    return _ADAPTED.get(key) or getattr(import_module(new), _RENAMED.get(key, name))


def forward_former_modules() -> None:
    for old, new in _HOMES.items():
        sys.modules[old] = ModuleType(old)
        vars(sys.modules[old])["__getattr__"] = partial(_find, old, new)
