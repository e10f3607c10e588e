import os
from pathlib import Path

# Before anything is imported, and for every process that a test starts.
os.environ.setdefault("MODLENS_CACHE_DIR", str(Path(__file__).parent.parent / "build" / "cache"))
os.environ["MODLENS_DEBUG"] = "1"
for variable in ("MODLUNIT", "MODL_INCLUDE", "FORCE_COLOR"):
    os.environ.pop(variable, None)
