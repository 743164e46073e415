"""One module for each command; cli.py finds them by name, and imports only the one that runs.

A command's docstring is its help: a line of summary, then anything more. The module has

    EXAMPLES: str                   shown at the end of --help; optional
    add_arguments(parser) -> None
    main(args) -> int               the exit status; it may raise errors.Failure
"""
