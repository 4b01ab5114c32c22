"""The most that a case may hold. Each limit is checked before the work that it bounds."""

FILE_BYTES = 32_000_000
SETTINGS_BYTES = 100_000
WORKBOOK_BYTES = 200_000_000  # unzipped
WORKBOOK_PARTS = 1_000
FOLDER_ENTRIES = 10_000
ROWS = 500_000
COLUMNS = 5_000
CELLS = 4_000_000
NAME_LENGTH = 200
NUMBER = 1e12
MONTHS = 600  # reported, and as many again in the buffer
AREAS = 500
BLOCKS = 200
HYDRO_PLANTS = 2_000
NAMES = 20_000  # in any other table
MONTHLY_ROWS = 5_000_000  # names x blocks x months, in one table
RECORD_YEARS = 1_000
OPENINGS = 1_000
GAS_OUTCOMES = 64  # of one supply or pipeline
LASTING_OUTCOMES = 8  # the same, where any has a mean length
SCENARIOS = 100_000
TREE_PATHS = 100_000
PROBLEMS = 100  # listed for each file

DEFICIT_OVER_FUEL = 10_000
"""Past this ratio of a deficit's cost to the dearest plant's, fuel costs sink into the solver's tolerances."""
