from georisk.cli.run import main

__all__ = ["main"]
