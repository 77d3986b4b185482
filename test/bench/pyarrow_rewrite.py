"""Runs a command that writes Parquet files to a folder, and then has pyarrow write each of them again."""
import pathlib
import subprocess
import sys

import pyarrow.parquet

folder, *command = sys.argv[1:]
subprocess.run(command, check=True)
for path in pathlib.Path(folder).glob("*.parquet"):
    pyarrow.parquet.write_table(pyarrow.parquet.read_table(path), path, compression="snappy")
