"""The `hydrogas` command. Workers import this module as they start, so it imports nothing until it is called."""

import gc


def main() -> None:
    gc.set_threshold(50_000)  # at the default, collecting takes a good part of a run that reuses everything
    from hydrogas_pipeline.cli.app import execute

    raise SystemExit(execute())
