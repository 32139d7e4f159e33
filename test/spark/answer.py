"""Reads a JSON list of queries on stdin, and writes what Spark makes of each: its one row, or its error condition."""
import json
import sys

from pyspark.sql import SparkSession

spark = (
    SparkSession.builder.master("local[1]")
    .config("spark.ui.enabled", "false")
    .config("spark.sql.session.timeZone", sys.argv[1])
    .getOrCreate()
)
spark.sparkContext.setLogLevel("OFF")


def answer(query):
    try:
        return {"row": json.loads(spark._jsparkSession.sql(query).head().json())}
    except Exception as error:
        return {"error": getattr(error, "getCondition", lambda: None)() or type(error).__name__}


json.dump([answer(query) for query in json.load(sys.stdin)], sys.stdout)
spark.stop()
