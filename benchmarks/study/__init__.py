"""The simulation study of arXiv:2510.12338, repeated on a reconstruction of its grid."""
