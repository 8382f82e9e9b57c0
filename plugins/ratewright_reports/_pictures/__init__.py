"""The pictures, a module for each subject, over a `Panel` that all of them draw on."""
