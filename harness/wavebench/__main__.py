"""Run the command line as ``python -m wavebench``."""

from wavebench.cli import main

if __name__ == "__main__":
    main()
