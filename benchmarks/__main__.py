"""`python -m benchmarks [NAME]... [--no-postgres]` runs some benchmarks, or all."""

import compileall
import subprocess
import sys

NAMES = ["peers", "growth", "scale", "jaywalk", "pull", "service", "graph_formats"]
WITH_POSTGRES = {"peers", "growth", "service"}


def main(arguments):
    flags = [argument for argument in arguments if argument == "--no-postgres"]
    names = [argument for argument in arguments if argument not in flags] or NAMES
    if not set(names) <= set(NAMES):
        return f"The benchmarks are {', '.join(NAMES)}. The one flag is --no-postgres."
    # pip has compiled the peers, but not an editable install. Python may be told never to.
    for package in ("kakoi", "storage"):
        compileall.compile_dir(package, quiet=1)
    for name in names:
        print(f"## {name}\n", flush=True)
        command = [sys.executable, "-m", f"benchmarks.{name}", *(flags * (name in WITH_POSTGRES))]
        if status := subprocess.call(command):
            return status
    return 0


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
