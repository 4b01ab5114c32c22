"""`python -m hydrogas_pipeline` is `hydrogas`."""

from hydrogas_pipeline.cli import main

if __name__ == "__main__":
    main()
