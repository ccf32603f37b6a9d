"""Reading users' CSV, TSV and xlsx files. Private: nothing here is a stable interface."""
