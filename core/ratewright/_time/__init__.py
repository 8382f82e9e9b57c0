"""Time: the clocks that measure it, and the geometry of business written and earned over it.

Everything here is numpy on dates and years. The reading of a user's periods, blocks and earning
patterns is in `_tables`.
"""
