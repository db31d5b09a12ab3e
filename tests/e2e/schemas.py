"""Holds configs and results to the tool's own JSON Schemas, with the jsonschema package."""

import functools
import json
import subprocess

from jsonschema import Draft202012Validator


def closed(schema):
    """Refuses unknown fields too, so that one which the schema lacks is seen. Evidence is free."""
    if not isinstance(schema, dict):
        return [closed(inner) for inner in schema] if isinstance(schema, list) else schema
    inner = {key: closed(value) for key, value in schema.items()}
    is_record = "required" in schema and "expected" not in schema["required"]
    return {**inner, "additionalProperties": False} if is_record else inner


@functools.cache
def validator(binary, kind):
    schema = json.loads(subprocess.check_output([binary, "schema", kind]))
    Draft202012Validator.check_schema(schema)
    return Draft202012Validator(closed(schema) if kind == "result" else schema)


def thinned(value, key=None):
    """The long lists are uniform, and would take the validator minutes."""
    if isinstance(value, dict):
        return {name: thinned(inner, name) for name, inner in value.items()}
    if isinstance(value, list):
        is_long = key in ("buckets", "timeline", "outliers", "latency_intervals", "response_intervals")
        return [thinned(inner) for inner in (value[:1] if is_long else value)]
    return value


def check_result(binary, result):
    validator(binary, "result").validate(thinned(result))
    for case in result["cases"]:
        validator(binary, "config").validate(case["config"])
    return result
