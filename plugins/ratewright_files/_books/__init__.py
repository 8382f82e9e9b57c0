"""Calamine reads a workbook's values, and leaves out what some of them mean.

It gives an error as a blank, 5% as 0.05, a formula that was never worked out as a blank or 0, and
numbers to nine decimals. A module for each kind of workbook finds these, as a sheet's `Marks`.
"""
