"""`python -m graphzip`."""

from graphzip.cli.main import main

main()
