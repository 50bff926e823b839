"""Compiles the cone solver into the wheel. Where that fails, gopf still works, with Clarabel."""

import runpy
import subprocess
from pathlib import Path
from typing import Any

from hatchling.builders.hooks.plugin.interface import BuildHookInterface


class KernelHook(BuildHookInterface):
    def initialize(self, version: str, build_data: dict[str, Any]) -> None:
        kernel = runpy.run_path(str(Path(self.root, "gopf/solver/conic/kernel/build.py")))
        try:
            kernel["build"]()
        except (OSError, subprocess.CalledProcessError) as error:
            self.app.display_warning(f"gopf's own cone solver was not built: {error}")
            return
        build_data.update(pure_python=False, tag=f"py3-none-{kernel['wheel_platform']()}")
