"""The speed benchmarks, one after another, each in a process of its own."""

import subprocess
import sys

NAMES = "peers", "kernel", "cycle", "replay", "propagation", "orbits", "startup", "live"

subprocess.run([sys.executable, "-m", "rangegate", "compile"], check=True)
failed = []
for name in sys.argv[1:] or NAMES:
    print(f"\n=== python -m bench.{name}", flush=True)
    if subprocess.run([sys.executable, "-m", f"bench.{name}"], check=False).returncode:
        failed.append(name)
sys.exit(f"failed: {', '.join(failed)}" if failed else 0)
