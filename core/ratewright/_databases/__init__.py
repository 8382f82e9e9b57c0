"""Databases: a query, run on a connection that cannot write, and its result as a frame.

SQLite is reached through Python's own module and PostgreSQL through psycopg. Each needs its own way
of being held to reading, which is why there is no layer over both and no third.
"""
