"""Triangles: cumulative amounts by segment, origin and age.

`reading` finds the cells in a table, `building` puts them in an array, and `algebra` makes one
triangle from others.
"""
