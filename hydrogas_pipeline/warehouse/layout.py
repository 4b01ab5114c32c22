"""The warehouse folder: where things are, its format version, its lock and its runs."""

from collections.abc import Callable, Iterable
from datetime import date
from difflib import get_close_matches
from pathlib import Path

from filelock import FileLock

from hydrogas_pipeline.errors import HydrogasError, InputError, Problem
from hydrogas_pipeline.warehouse.records import Build, Run
from hydrogas_pipeline.warehouse.storage.files import children, read_json, write_json
from hydrogas_pipeline.warehouse.storage.windows import require_usable

FORMAT = 1
DATABASE = "hydrogas.duckdb"
LONGEST_INNER_PATH = 110

Say = Callable[[str], None]


class Warehouse:
    """Making one writes nothing. `say` is given whatever the user should be told."""

    def __init__(self, root: Path | str, say: Say = lambda _text: None) -> None:
        self.root, self.say = Path(root).expanduser().resolve(), say
        self.database = self.root / DATABASE
        folders = ("assets", "runs", "catalogs", "reports", "scratch", "work", "saved", "dagster")
        self._folders = [self.root / name for name in folders]
        self.assets, self.manifests, self.catalogs, self.reports, self.scratch, self.work, self.saved, self.dagster = (
            self._folders
        )
        self._stamp = self.root / "warehouse.json"
        self.lock = FileLock(self.root / ".lock")
        """Held briefly, to claim a build, publish a run or prune. Readers do without it."""

    def create(self) -> "Warehouse":
        require_usable(self.root, LONGEST_INNER_PATH)
        if self.root.exists() and not self.root.is_dir():
            raise self._refusal("is a file: a warehouse is a folder")
        taken = [folder.name for folder in self._folders if folder.exists()]
        if not self._stamp.exists():
            if taken:
                raise self._refusal(f"is not a warehouse, and has its own '{taken[0]}': choose a new folder")
            write_json(self._stamp, {"format": FORMAT})
        return self.require()

    def require(self) -> "Warehouse":
        if not self._stamp.is_file():
            raise self._refusal("there is no warehouse here: `hydrogas run` makes one, and --warehouse names another")
        try:
            found = int(read_json(self._stamp)["format"])
        except (ValueError, KeyError, TypeError) as error:
            raise HydrogasError(f'{self._stamp} is damaged. It should read {{"format": {FORMAT}}}.') from error
        if found > FORMAT:
            raise HydrogasError(
                f"The warehouse {self.root} has format {found}, written by a newer hydrogas. "
                f"This one reads format {FORMAT}: upgrade it. Nothing was changed."
            )
        return self

    def file(self, build: Build, table: str) -> Path:
        return self.assets / build.folder / f"{table}.parquet"

    def manifest(self, run_id: str) -> Path:
        return self.manifests / f"{run_id}.json"

    def report(self, run_id: str) -> Path:
        return self.reports / f"{run_id}.html"

    def what_if_page(self, run_id: str) -> Path:
        return self.reports / f"{run_id}-what-if.html"

    def pages(self, run_ids: Iterable[str]) -> list[Path]:
        return [page(run_id) for run_id in run_ids for page in (self.report, self.what_if_page)]

    def run_ids(self) -> list[str]:
        return [path.stem for path in children(self.manifests) if path.suffix == ".json"]

    def runs(self) -> list[Run]:
        """Oldest first."""
        runs = []
        for path in map(self.manifest, self.run_ids()):
            try:
                runs.append(Run.read(read_json(path)))
            except FileNotFoundError:  # pruned meanwhile
                continue
            except (ValueError, KeyError, TypeError) as error:
                raise HydrogasError(f"{path} is damaged: restore it, or delete it to give up that run.") from error
        return sorted(runs, key=lambda run: (run.number, run.finished_at))

    def find_run(self, name: str | None = None) -> Run:
        """The run with this id or start of an id; or the newest plan of STUDY; or STUDY/YYYY-MM; or the last run."""
        if not (runs := self.require().runs()):
            raise self._refusal("the warehouse has no finished run yet")
        if name is None:
            return runs[-1]
        if named := [run for run in runs if name in (run.run_id, run.study, f"{run.study}/{run.plan_month}")]:
            return max(named, key=lambda run: (run.plan_month, run.number))
        begun = [run for run in runs if run.run_id.startswith(name)]
        if len(begun) == 1:
            return begun[0]
        if begun:
            raise self._refusal(f"{len(begun)} run ids start with {name!r}: give more of the id")
        close = get_close_matches(name, {text for run in runs for text in (run.study, run.run_id)}, 1)
        hint = f"did you mean {close[0]!r}?" if close else "`hydrogas runs` lists them"
        raise self._refusal(f"no run or study is called {name!r}: {hint}")

    def previous_plan(self, study: str, first_day: date) -> Run | None:
        """The last run of the study's latest plan before that day."""
        earlier = [run for run in self.runs() if run.study == study and run.first_day < first_day]
        return max(earlier, key=lambda run: (run.first_day, run.number), default=None)

    def _refusal(self, message: str) -> InputError:
        return InputError([Problem(str(self.root), message)])
