"""Results with their working: figures, formulas, look-ups by key, and exhibits.

A column is declared once, on an `Exhibit`, and gives the figures, the footnote and the live cell.
`layout`, `display` and `report` set exhibits out as text and HTML.
"""
