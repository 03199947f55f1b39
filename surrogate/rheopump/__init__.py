"""Physics-informed surrogates and hydraulics for yield-stress mineral slurries.

The public interface is what this module and `rheopump.physics` list in `__all__`.
"""

import os

# Both libraries read these as they are imported, and report home without them.
os.environ.setdefault("MLFLOW_DISABLE_TELEMETRY", "true")
os.environ.setdefault("ORT_DISABLE_TELEMETRY", "1")

from rheopump.errors import InputError
from rheopump.runtime.model import Model, load

__version__ = "0.1.0"
__all__ = ["InputError", "Model", "__version__", "load"]
