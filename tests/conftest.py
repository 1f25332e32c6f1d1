import os

# Tests run in several processes at once, and report nothing to anyone.
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
os.environ["QDK_PYTHON_TELEMETRY"] = "none"
