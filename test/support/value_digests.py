"""Prints a line for each file that is named: the SHA-256 of what it decodes to, however it is encoded."""
import hashlib
import json
import sys

import fastavro
import pyarrow
import pyarrow.parquet
import pyorc


def as_json(schema, rows):
    text = lambda value: value.hex() if isinstance(value, bytes) else str(value)
    return json.dumps([schema, rows], default=text).encode()


def of_table(table):
    schema = [[field.name, str(field.type), field.nullable] for field in table.schema]
    return as_json(schema, [column.to_pylist() for column in table.columns])


def decoded(path):
    if path.endswith(".parquet"):
        return of_table(pyarrow.parquet.ParquetFile(path).read())
    if path.endswith(".orc"):
        with open(path, "rb") as source:
            reader = pyorc.Reader(source)
            return as_json(str(reader.schema), list(reader))
    if path.endswith(".avro"):
        with open(path, "rb") as source:
            reader = fastavro.reader(source)
            return as_json(reader.metadata["avro.schema"], [list(record.values()) for record in reader])
    # pyarrow decompresses text as its extension says.
    return pyarrow.input_stream(path).read()


for name in sys.argv[1:]:
    print(hashlib.sha256(decoded(name)).hexdigest())
