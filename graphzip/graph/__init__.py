"""The open file: its sections, queries in ranks, and the API in the user's ids and names."""
