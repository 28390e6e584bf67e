"""The containers that records come in. Each cuts a stream into entries, and takes one apart."""
