"""The ground floor: errors that say where and why, notes and warnings, and progress.

It also has `Ambient`, the one way in which something reaches a calculation without being passed
to it. Nothing here knows of insurance, and nothing here imports another room.
"""
