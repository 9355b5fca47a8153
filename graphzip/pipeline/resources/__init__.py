"""The memory, the temporary files and the messages of a job."""
