"""The parts of the reader of RePyability's files."""
