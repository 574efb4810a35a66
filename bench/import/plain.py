"""plain.py DB FILE: imports JSON Lines or CSV as a plain Python script would.

Each record is checked, gets a unique id, and is stored as JSON, all in one transaction.
"""

import csv
import json
import sqlite3
import sys


def from_json_lines(file):
    for line in file:
        yield json.loads(line)["_id"], line


def from_csv(file):
    for row in csv.DictReader(file):
        row["age"], row["score"], row["active"] = int(row["age"]), float(row["score"]), row["active"] == "true"
        yield row["_id"], json.dumps(row)


def main(path, source):
    read = from_csv if source.endswith(".csv") else from_json_lines
    db = sqlite3.connect(path)
    with db, open(source, encoding="utf-8", newline="") as file:
        db.execute("CREATE TABLE people (id TEXT PRIMARY KEY, record TEXT NOT NULL)")
        count = db.executemany("INSERT INTO people VALUES (?, ?)", read(file)).rowcount
    db.close()
    print(f"Imported {count:,} records into people")


main(*sys.argv[1:])
