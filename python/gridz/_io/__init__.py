"""Files. A reader yields named channels, and one shared step makes a recording of them."""
