"""The accuracy targets of method="auto", measured on simulated data."""
