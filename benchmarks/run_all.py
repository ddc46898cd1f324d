"""Every benchmark in this folder, or those named, each in a process of its own."""

import subprocess
import sys
from pathlib import Path


def main() -> None:
    scripts = {
        path.stem: path for path in sorted(Path(__file__).parent.glob("*.py")) if path.stem != "run_all"
    }
    names = sys.argv[1:] or list(scripts)
    if unknown := set(names) - set(scripts):
        sys.exit(f"there is no benchmark {unknown.pop()}; use one of: {', '.join(scripts)}")
    failed = []
    for name in names:
        print(f"\n== {name}", flush=True)
        # -P keeps this folder off the path, where a benchmark could hide a package of its name.
        if subprocess.call([sys.executable, "-P", scripts[name]]):
            failed.append(name)
    if failed:
        sys.exit(f"failed: {', '.join(failed)}")


if __name__ == "__main__":
    main()
