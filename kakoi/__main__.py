"""Run the command line as `python -m kakoi`."""

from kakoi.cli import main

if __name__ == "__main__":
    main()
