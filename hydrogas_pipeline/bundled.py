"""Where the top-level `sql/` and `data/` folders are: inside the package in a wheel, beside it in a checkout."""

from pathlib import Path

_PACKAGE = Path(__file__).resolve().parent
_ROOT = _PACKAGE / "_bundled" if (_PACKAGE / "_bundled").is_dir() else _PACKAGE.parent

SQL_DIR = _ROOT / "sql"
DATA_DIR = _ROOT / "data"
WHAT_IF_FILE = "what-ifs.csv"
"""In a bundled case or gas network, its usual stress tests."""
BUNDLED_CASE = DATA_DIR / "brazil-2006"
GAS_NETWORKS = {
    "brazil-gas": DATA_DIR / "brazil-gas",
    "brazil-gas-2024": DATA_DIR / "brazil-gas",  # its name in earlier releases
    "new-zealand-gas-2024": DATA_DIR / "new-zealand-gas-2024",
}
