"""The command line: one module a subcommand, to parse, call and print.

`--help` imports every command, and a one-off query has no time for numpy or rich, so commands
import what they need when they run.
"""
