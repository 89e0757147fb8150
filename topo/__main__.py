"""``python -m topo``."""

from topo.cli.main import run

if __name__ == "__main__":
    run()
