"""Reads a list of [url, schema, document] and prints each way in which a document breaks its schema."""

import json
import sys

from jsonschema import Draft202012Validator


def main() -> int:
    faults = 0
    for url, schema, document in json.load(sys.stdin):
        Draft202012Validator.check_schema(schema)
        for error in Draft202012Validator(schema).iter_errors(document):
            print(f"{url}: {error.json_path}: {error.message[:200]}")
            faults += 1
    return 1 if faults else 0


if __name__ == "__main__":
    sys.exit(main())
