"""An asset that is made after its run, such as an explanation, is listed, queried and pruned with that run."""

from dataclasses import asdict, replace

from hydrogas_pipeline.warehouse.catalog.publish import outdate, refresh
from hydrogas_pipeline.warehouse.layout import Warehouse
from hydrogas_pipeline.warehouse.records import Build
from hydrogas_pipeline.warehouse.storage.files import write_json


def attach(warehouse: Warehouse, run_id: str, build: Build, subject: str) -> None:
    """In place of any earlier one that was made from the same `subject`."""
    with warehouse.lock:
        run = warehouse.find_run(run_id)
        if build not in run.builds:
            others = [other for other in run.builds if other.made_from.get(subject) != build.made_from[subject]]
            outdate(warehouse)
            write_json(warehouse.manifest(run_id), asdict(replace(run, builds=[*others, build])))
        refresh(warehouse)
