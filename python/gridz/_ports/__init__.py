"""Parts with several named AC and DC ports, and their identification from one recording."""
