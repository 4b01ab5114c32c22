"""The `hydrogas` command. Workers import this module as they start, so it imports nothing until it is called."""


def main() -> None:
    from hydrogas_pipeline.cli.app import execute

    raise SystemExit(execute())
