"""A module for each format of signal file. `epimap.io.signal_files` chooses among them."""
