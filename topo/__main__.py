"""``python -m topo``."""

from topo.cli.main import main

if __name__ == "__main__":
    main(prog_name="topo")
