"""Turn sorted lists into a finished and checked file."""
