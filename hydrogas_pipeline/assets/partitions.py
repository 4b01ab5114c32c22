"""A partition is one study's plan for one month. Both lists grow as plans appear, for any month past or to come."""

import re
from urllib.parse import quote, unquote

import dagster as dg

PARTITIONS = dg.MultiPartitionsDefinition(
    {
        "study": dg.DynamicPartitionsDefinition(name="study"),
        "plan_month": dg.DynamicPartitionsDefinition(name="plan_month"),
    }
)

_RESERVED = re.compile(r"[%|,\[\]\\]|\.(?=\.\.)")


def partition_key(study: str, plan_month: str) -> dg.MultiPartitionKey:
    """Characters that Dagster does not allow in a key are percent-encoded."""
    escaped = _RESERVED.sub(lambda found: "%2E" if found[0] == "." else quote(found[0]), study)
    return dg.MultiPartitionKey({"study": escaped, "plan_month": plan_month})


def add_partition(instance: dg.DagsterInstance, study: str, plan_month: str) -> dg.MultiPartitionKey:
    key = partition_key(study, plan_month)
    for dimension, value in key.keys_by_dimension.items():
        if not instance.has_dynamic_partition(dimension, value):
            instance.add_dynamic_partitions(dimension, [value])
    return key


def plan_of(key: str) -> tuple[str, str]:
    """(study, plan month)"""
    plan_month, study = key.split("|")
    return unquote(study), plan_month
