"""Read and write integers and doubles as text, exactly and in compiled code."""
