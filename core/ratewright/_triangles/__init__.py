"""Triangles: cumulative amounts by segment, origin and age.

`reading` takes a table through these steps: `layout`, `long` and `wide` list its cells, `dating`
gives them their times, `building` puts them in an array, `future` finds the true valuation, and
`oddities` looks the result over. `algebra` makes one triangle from others.
"""
