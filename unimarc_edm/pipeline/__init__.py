"""The one way of a record, from an input to an output, behind the library and the command line."""
