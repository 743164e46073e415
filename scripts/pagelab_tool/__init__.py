"""The `pagelab` command. Start at cli.py; machine.py boots the kernel."""

VERSION = "1.0.0"
