"""The Python API. Import its names from `station`: the modules here are private."""
