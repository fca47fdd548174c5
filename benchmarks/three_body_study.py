"""The time and memory of the whole built-in study, with nothing compiled beforehand."""

import os
import resource
import subprocess
import sys
import tempfile
import time
from pathlib import Path

if __name__ == "__main__":
    command = [Path(sys.executable).with_name("stepsmith"), "study", "three-body", "-o"]
    environment = {**os.environ, "STEPSMITH_CACHE": "off"}
    with tempfile.TemporaryDirectory() as folder:
        began = time.perf_counter()
        subprocess.run([*command, folder], check=True, env=environment, stdout=subprocess.DEVNULL)
        seconds = time.perf_counter() - began
    used = resource.getrusage(resource.RUSAGE_CHILDREN)
    megabytes = used.ru_maxrss / (1e6 if sys.platform == "darwin" else 1e3)
    print(f"Every case passed: {seconds:.0f} s, {used.ru_utime:.0f} s of CPU, {megabytes:.0f} MB.")
