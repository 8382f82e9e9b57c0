"""Data as a user gives it: a table, its cells, its periods, and the business that it describes.

A `Table` knows the file and line of each row, so that every refusal can name them. Records too
many for memory are summed a part at a time in `reduction`. `convert` turns a value from a study or
a command line into the type that is annotated.
"""
