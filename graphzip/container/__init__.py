"""The `.grz` container: sections of checksummed blocks, and atomic writes."""
