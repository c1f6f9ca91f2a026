"""Previewing, printing and saving the documents of `reports`."""
