"""Other people's file formats: readers that yield events, and writers that take an `Export`."""
